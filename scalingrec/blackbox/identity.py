"""Whether a state folder belongs to the job at hand.

Names prove little: a command may be spelt anew, and a script changed under its old name. So a
fingerprint serves only to skip the real test, which is to ask again for a few stored probes.
"""

import hashlib
import os
import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any

from scalingrec.blackbox.command import Command
from scalingrec.blackbox.offline import pending_requests
from scalingrec.blackbox.state import StateFolder
from scalingrec.blackbox.store import Probe, Store
from scalingrec.errors import StateError
from scalingrec.methods.options import Options

Fingerprint = dict[str, Any]
_LARGEST_HASHED, _LARGEST_SCRIPT = 1 << 26, 1 << 16
_VOTES = 3
_BEHIND_A_BANNER = 200  # the most replies that a banner shifts before it is noticed
_NAME = re.compile(rb"[\w.+/-]+")
_SOURCE_SUFFIXES = {".py", ".sh", ".m", ".wl", ".jl", ".frm", ".inc", ".so"}


def command_fingerprint(command: Command) -> Fingerprint:
    """The words of a command, and a digest of each file that it names, or that its scripts do."""
    folder = Path(command.folder or ".")
    paths = {word: folder / word.rpartition("=")[2] for word in command.words}
    if program := shutil.which(command.words[0]):
        paths[command.words[0]] = Path(program)
    scripts = [(os.fsencode(" ".join(command.words)), folder)]
    scripts += [(_script(path), path.parent) for path in paths.values()]
    for text, home in scripts:  # the list grows
        for name, path in _programs(text, [home, folder]):
            if name not in paths:
                paths[name] = path
                scripts.append((_script(path), path.parent))
    digests = {word: digest for word, path in paths.items() if (digest := _digest(path))}
    return {"command": list(command.words), "files": digests}


def _script(path: Path) -> bytes:
    with suppress(OSError):
        if path.is_file() and path.stat().st_size <= _LARGEST_SCRIPT:
            return b"" if b"\0" in (text := path.read_bytes()) else text
    return b""


def _programs(text: bytes, folders: list[Path]) -> Iterator[tuple[str, Path]]:
    """The programs and modules that a text mentions. Other files may be logs, which change."""
    for word in sorted(set(map(bytes.decode, _NAME.findall(text)))):
        # What begins with a slash may follow a shell's name for the script's own folder.
        names = word, word.lstrip("/"), f"{word.replace('.', '/')}.py"
        for name, folder in product(names, folders):
            path = folder / name
            if os.path.isfile(path) and (
                path.suffix in _SOURCE_SUFFIXES or os.access(path, os.X_OK)
            ):
                yield name, path


def describe_job(
    variables: Sequence[str], options: Options, box: Fingerprint | None
) -> dict[str, Any]:
    """All that fixes the points. Limits do not, and may change between runs."""
    factors = "\n".join(map(str, options.factors)).encode()
    return {
        "variables": list(variables),
        "options": {
            "method": options.method,
            "seed": options.seed,
            "prime-bits": options.prime_bits,
            "modulus": options.modulus,
            "factors": hashlib.sha256(factors).hexdigest()[:16] if factors else None,
        },
        "box": box,
    }


def check_settings(folder: StateFolder, store: Store, job: dict[str, Any]) -> None:
    """Refuse a job that would ask for other points than those that the folder holds."""
    if (old := folder.job()) and _is_used(folder, store):
        _compare_settings(folder.path, old, job)


def claim(
    folder: StateFolder,
    store: Store,
    job: dict[str, Any],
    confirms: Callable[[Probe], bool] | None,
) -> None:
    """Record the job, or refuse its black box. ``confirms`` is None if that cannot be asked."""
    old, box = folder.job(), job["box"]
    old_box = old["box"] if old else None
    if _is_used(folder, store):
        if old and (box is None or _is_unchanged(old_box, box)):
            return
        _compare_values(folder.path, store, len(job["variables"]), confirms, old_box)
        if not old:  # the options are lost, and --modulus changes the outputs
            store.drop_finished()
    if old_box and box and "command" in old_box:
        _skip_new_files(old_box, box)
    folder.write_job(job)


def _is_used(folder: StateFolder, store: Store) -> bool:
    return bool(store.size or pending_requests(folder.requests))


def _compare_settings(path: Path, old: dict[str, Any], new: dict[str, Any]) -> None:
    if old["variables"] != new["variables"]:
        raise StateError(
            f"{path} belongs to a different black box, with the variables "
            f"({', '.join(old['variables'])}) and not ({', '.join(new['variables'])})"
        )
    for name, value in new["options"].items():
        if (before := old["options"].get(name)) != value:
            given = "the first list of --factors" if name == "factors" else f"--{name} {before}"
            advice = f"leave out --{name}" if before is None else f"give {given}"
            raise StateError(
                f"{path} was begun with a different --{name}, which asks for other points: "
                f"{advice} to go on, or name another folder"
            )


def _compare_values(
    path: Path,
    store: Store,
    n_variables: int,
    confirms: Callable[[Probe], bool] | None,
    old_box: Fingerprint | None,
) -> None:
    history = store.history()
    # A shift spoils the end of a source, where an audit will find it.
    defined = _defined(history.trusted()) or _defined(history.probes())[:_VOTES]
    if not defined:
        store.rewind(0)  # "undefined" everywhere says nothing of a box that has been mended
    elif confirms is None and old_box:
        raise StateError(
            f"{path} was begun with a different black box, and an offline run cannot compare "
            "the two. If they compute the same function, give --vars alone"
        )
    elif defined[0][0].n_variables != n_variables or (confirms and not _agrees(defined, confirms)):
        if not history.doubted or store.size > _BEHIND_A_BANNER:
            raise StateError(
                f"{path} belongs to a different black box: this one does not give the values "
                f"stored there. Name another folder, or run: scalingrec rewind {path} --keep 0"
            )
        store.rewind(0)


def _defined(probes: list[Probe]) -> list[Probe]:
    return [(block, row) for block, row in probes if block.defined[row]]


def _agrees(probes: list[Probe], confirms: Callable[[Probe], bool]) -> bool:
    """Two votes of three, so that one corrupt value does not lock the folder."""
    if len(probes) < _VOTES:
        return any(map(confirms, probes))
    last, first = confirms(probes[-1]), confirms(probes[0])
    return last if last == first else confirms(probes[-2])


def _is_unchanged(old: Fingerprint | None, new: Fingerprint) -> bool:
    if old and "command" in old and old["command"] == new.get("command"):
        return bool(old["files"].items() <= new["files"].items())
    return old == new


def _skip_new_files(old: Fingerprint, new: Fingerprint) -> None:
    """A file that has appeared since the job began is the evaluator's output, such as a log."""
    for word in set(old["command"]) - old["files"].keys():
        new.get("files", {}).pop(word, None)


def _digest(path: Path) -> str | None:
    with suppress(OSError, ValueError):
        status = path.stat()
        if path.is_file() and status.st_size > _LARGEST_HASHED:
            return f"{status.st_size} bytes at {int(status.st_mtime)}"
        if path.is_file() and status.st_size:
            return hashlib.sha256(path.read_bytes()).hexdigest()
    return None
