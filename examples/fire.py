"""FIRE's modular mode as an evaluator for scalingrec. docs/programs.md shows its use.

    python3 fire.py --primes > fire.primes
    scalingrec reconstruct --command 'python3 fire.py P/FIRE box.config' --vars d,s,t \
        --primes fire.primes

The configuration is the one for an analytic run. --vars must list, in their order, those of its
#variables that have no value there. Each request runs FIRE in a scratch folder of its own.
"""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from itertools import count, islice
from pathlib import Path

# Miller and Rabin's test with these bases is exact below 2^64.
BASES = 2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37
OURS = "#fermat", "#variables", "#prime", "#database", "#output"  # each request replaces these
FERMAT = "../usr/Ferl7/fer64"  # where FIRE looks for it, from its own folder
FILTER = Path(__file__).with_name("fire_fermat.py")


def is_prime(n: int) -> bool:
    twos = ((n - 1) & (1 - n)).bit_length() - 1
    chains = ([pow(base, (n - 1) >> k, n) for k in range(1, twos + 1)] for base in BASES)
    return all(chain[-1] == 1 or n - 1 in chain for chain in chains)


# FIRE knows them by their numbers, from 1.
PRIMES = list(islice(filter(is_prime, count(2**64 - 1, -2)), 127))


def setting(lines: list[str], key: str) -> str:
    return next((line.removeprefix(key).strip() for line in lines if line.startswith(key)), "")


def configuration(lines: list[str], prime: int, point: list[int], scratch: str) -> str:
    """The user's lines, with values for the variables and with FIRE's own files in the scratch."""
    if prime not in PRIMES:
        sys.exit(f"FIRE does not know the prime {prime}: give scalingrec the list of --primes")
    variables = "".join(setting(lines, "#variables").split()).split(",")
    free = [name for name in variables if "->" not in name]
    if len(free) != len(point):
        sys.exit(f"the configuration has the variables {','.join(free)}: give these as --vars")
    values = dict(zip(free, point, strict=True))

    def fixed(variable: str) -> str:
        name, _, value = variable.partition("->")
        return f"{name}->" + re.sub(r"\w+", lambda w: str(values.get(w[0], w[0])), value or name)

    first = [
        f"#fermat {scratch}/fermat",
        f"#variables {','.join(map(fixed, variables))}",
        f"#prime {PRIMES.index(prime) + 1}",
        f"#database {scratch}/db",
    ]
    kept = [line for line in lines if not line.startswith(OURS)]
    return "\n".join([*first, *kept, f"#output {scratch}/probe.tables", ""])


def reply(tables: str) -> str:
    """FIRE's table is two lists: the relations between numbered integrals, and their names."""
    as_json = tables.replace("{", "[").replace("}", "]")
    relations, integrals = json.loads(re.sub(r"(?<=\[)\s*0+(?=\d)", "", as_json))
    names = {
        number: f"G[{problem}, {{{', '.join(map(str, indices))}}}]"
        for number, (problem, indices) in integrals
    }
    return json.dumps({names[n]: {names[m]: c for m, c in terms} for n, terms in relations})


def main(program: str, config: Path) -> None:
    program = os.path.abspath(shutil.which(program) or sys.exit(f"cannot run {program}"))
    lines = [line.strip() for line in config.read_text("utf-8-sig").splitlines() if line.strip()]
    fermat = setting(lines, "#fermat") or os.path.join(os.path.dirname(program), FERMAT)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # so that the scratch folder goes
    for request in sys.stdin:
        prime, *point = map(int, request.split())
        with tempfile.TemporaryDirectory(prefix="fire-") as scratch:
            Path(scratch, "probe.config").write_text(configuration(lines, prime, point, scratch))
            Path(scratch, "fermat").write_text(f"#!{sys.executable} -IS\n{FILTER.read_text()}")
            Path(scratch, "fermat").chmod(0o700)
            run = subprocess.run(
                [program, "-c", f"{scratch}/probe"],
                cwd=config.parent,  # which the configuration's paths start from
                env=os.environ | {"FIRE_FERMAT": fermat, "FIRE_PRIME": str(prime)},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            )
            tables = list(Path(scratch).glob("*.tables"))
            if run.returncode or len(tables) != 1:  # it may fail with status 0
                said = run.stdout.decode(errors="replace")[-1000:]
                sys.exit(f"{said}\nFIRE ended with status {run.returncode}, and gave no table")
            print(reply(tables[0].read_text()), flush=True)


if __name__ == "__main__":
    if sys.argv[1:] == ["--primes"]:
        print(*PRIMES, sep="\n")
    elif len(sys.argv) == 3:
        main(sys.argv[1], Path(sys.argv[2].removesuffix(".config") + ".config"))
    else:
        sys.exit("usage: fire.py FIRE CONFIG, or fire.py --primes")
