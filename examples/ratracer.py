"""A ratracer trace as an evaluator for scalingrec. docs/programs.md shows its use.

    scalingrec reconstruct --command 'python3 ratracer.py ./ratracer box.trace d,s,t' --vars d,s,t

The names are those of --vars, in the same order. They must be all of the trace's inputs.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

# The failures of evaluate-modular that are the point's fault: a pole, or a pivot that differs.
UNDEFINED = r"evaluation failed with code [2-5]\b"
# An output CO[target,master] of a system. An integral has brackets, or is a name, @ and a number.
COEFFICIENT = r"CO\[([^\[\],]+(?:\[[^\[\]]*\])?),([^\[\],]+(?:\[[^\[\]]*\])?)\]"


def ask(program: str, trace: str, *command: str) -> str | None:
    """What a command writes to its file, or None if the trace is undefined at its point."""
    with tempfile.TemporaryDirectory(prefix="ratracer-") as scratch:
        answer = Path(scratch, "answer")
        words = [program, "load-trace", trace, *command, f"--to={answer}"]
        run = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True)
        said = (run.stdout + run.stderr).decode(errors="replace")
        if run.returncode and not re.search(UNDEFINED, said):
            sys.exit(f"{said[-1000:]}\nratracer ended with status {run.returncode}")
        return None if run.returncode else answer.read_text()


def reply(outputs: str) -> str:
    table: dict[str, dict[str, int]] = {}
    for name, value in re.findall(r"^(.+) =\n\s*(\d+);$", outputs, re.MULTILINE):
        target, master = pair.groups() if (pair := re.fullmatch(COEFFICIENT, name)) else (name, "1")
        if master in table.setdefault(target, {}):
            sys.exit(f"the trace has two outputs with the name {name}")
        table[target][master] = int(value)
    return json.dumps(table)


def main(program: str, trace: str, variables: str) -> None:
    names = variables.split(",")
    inputs = [line.split(maxsplit=1)[1] for line in ask(program, trace, "list-inputs").splitlines()]
    if not set(inputs) <= set(names):  # ratracer would give the others values of its own
        sys.exit(f"the trace has the inputs {','.join(inputs)}: name them all")
    for request in sys.stdin:
        prime, *point = request.split()
        if len(point) != len(names):
            sys.exit(f"give scalingrec --vars {variables}")
        values = [word for pair in zip(names, point, strict=True) for word in ("--set", *pair)]
        outputs = ask(program, trace, "evaluate-modular", f"--modulus={prime}", *values)
        print("?" if outputs is None else reply(outputs), flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit("usage: ratracer.py RATRACER TRACE VARIABLES")
    main(*sys.argv[1:])
