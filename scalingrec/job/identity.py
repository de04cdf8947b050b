"""Whether a state folder belongs to the job at hand.

Names prove little: a command may be spelt anew, and a program changed under its old name. So the
real test is to ask again for a few stored probes. A fingerprint serves where that is needless, as
for a file whose tape is the same, or impossible, as in an offline run.
"""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from scalingrec.blackbox.offline import pending_requests
from scalingrec.blackbox.state import StateFolder
from scalingrec.blackbox.store import Probe, Store
from scalingrec.errors import StateError
from scalingrec.methods.options import FIRST_REVISION, REVISION, Options

Fingerprint = dict[str, Any]
_VOTES = 3
_BEHIND_A_BANNER = 200  # the most replies that a banner shifts before it is noticed


def describe_job(
    variables: Sequence[str], options: Options, box: Fingerprint | None
) -> dict[str, Any]:
    """All that fixes the points. Limits do not, and may change between runs."""
    factors = "\n".join(map(str, options.factors)).encode()
    listed = {"list": list(map(str, options.primes)), "first": options.n_first_primes}
    return {
        **({"primes": listed} if options.primes else {}),
        "variables": list(variables),
        "options": {
            "method": options.method,
            "seed": options.seed,
            "prime-bits": options.prime_bits,
            "modulus": options.modulus,
            "factors": hashlib.sha256(factors).hexdigest()[:16] if factors else None,
        },
        "box": box,
        "revision": options.revision,
    }


def continued(folder: StateFolder, store: Store, options: Options) -> Options:
    """The options with the revision and the order of listed primes that the job began with."""
    old = folder.job()
    if not (old and _is_used(folder, store)):
        return replace(options, n_first_primes=len(options.primes))
    revision = int(old.get("revision", FIRST_REVISION))
    if revision > REVISION:
        raise StateError(f"{folder.path} was begun by a newer release: install that")
    listed = old.get("primes", {"list": [], "first": 0})
    before = list(map(int, listed["list"]))
    if options.primes and not before and not options.modulus:
        raise StateError(
            f"{folder.path} was begun without --primes, and so with other points: "
            "leave that out to go on, or name another folder"
        )
    if not options.modulus and (missing := [p for p in before if p not in options.primes]):
        raise StateError(
            f"{folder.path} was begun with a list of --primes that has {missing[0]}: "
            "give that list or a longer one to go on, or name another folder"
        )
    primes = tuple(dict.fromkeys([*before, *options.primes]))
    return replace(options, revision=revision, primes=primes, n_first_primes=listed["first"])


def check_settings(folder: StateFolder, store: Store, job: dict[str, Any]) -> None:
    """Refuse a job that would ask for other points than those that the folder holds."""
    if (old := folder.job()) and _is_used(folder, store):
        _compare_settings(folder.path, old, job)


def claim(
    folder: StateFolder,
    store: Store,
    job: dict[str, Any],
    confirms: Callable[[Probe], bool] | None,
    trusting: bool,
) -> None:
    """Record the job, or refuse its black box. ``confirms`` is None if that cannot be asked.

    If ``trusting``, a black box with the same fingerprint is not asked.
    """
    old, box = folder.job(), job["box"]
    old_box = old["box"] if old else None
    if _is_used(folder, store):
        if old and (box is None or (trusting and _is_unchanged(old_box, box))):
            if old.get("primes") != job.get("primes"):
                folder.write_job(old | {"primes": job["primes"]})
            return
        _compare_values(folder.path, store, len(job["variables"]), confirms, old_box)
        if not old:  # the options are lost, and --modulus changes the outputs
            store.drop_finished()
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
    history = store.history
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
    return [(block, row) for block, row in probes if block.head[row, -1]]


def _agrees(probes: list[Probe], confirms: Callable[[Probe], bool]) -> bool:
    """Two votes of three, so that one corrupt value does not lock the folder."""
    if len(probes) < _VOTES:
        return any(map(confirms, probes))
    last, first = confirms(probes[-1]), confirms(probes[0])
    return last if last == first else confirms(probes[-2])


def _is_unchanged(old: Fingerprint | None, new: Fingerprint) -> bool:
    """Earlier releases also noted the files of a command, which are not compared."""
    return old is not None and all(old.get(key) == new[key] for key in new.keys() - {"files"})
