"""An evaluator for the tests, which misbehaves on request. The file is also its script.

Its outputs are the first ``--outputs`` of `values`. ``--fault`` strikes at the ``--at``-th request
of a process; with ``--once FILE``, only in the first process that gets so far.
"""

import argparse
import os
import signal
import subprocess
import sys
import time
from pathlib import Path


def values(p, x, y):
    if (1 + x * x + y) % p == 0:
        return None
    first = (1 + x + x * y) * pow(1 + x * x + y, -1, p)
    return [first % p, 0, (x + 2 * y + 3) ** 9 % p * pow(x**7 + y**5 + 11, p - 2, p) % p]


def words(*options):
    """The command that starts this evaluator."""
    return (sys.executable, "-I", "-S", __file__, *map(str, options))


def logged(path):
    """The process and the request of each line in a ``--log``."""
    lines = Path(path).read_text().splitlines() if Path(path).exists() else []
    return [(int(line.split()[0]), line.partition(" ")[2]) for line in lines]


def is_alive(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def _strikes(options, number):
    if not options.fault or number != options.at:
        return False
    try:
        if options.once:
            Path(options.once).touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


def _misbehave(fault, reply):
    print(f"about to {fault}", file=sys.stderr, flush=True)
    if fault == "crash":
        sys.exit(3)
    if fault == "tear":
        print(reply[:5], end="", flush=True)
        os.kill(os.getpid(), signal.SIGKILL)
    if fault == "hang":
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        time.sleep(120)
    if fault in ("stray", "garbage"):
        print(" ".join("42" for _ in reply.split()) if fault == "stray" else "hello", flush=True)
    changed = {"skip": None, "short": reply.split()[0], "corrupt": "1" + reply}
    return changed.get(fault, reply)


def _main():
    parser = argparse.ArgumentParser()
    for name in "fault", "once", "log", "mode":
        parser.add_argument(f"--{name}")
    for name, default in ("at", 1), ("outputs", 1), ("scale", 1):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--sleep", type=float, default=0)
    options = parser.parse_args()
    requests = sys.stdin.readlines() if options.mode == "whole" else sys.stdin
    for number, request in enumerate(requests, 1):
        if options.log:
            with open(options.log, "a") as log:
                log.write(f"{os.getpid()} {request}")
        p, x, y = map(int, request.split())
        row = values(p, x, y)
        reply = " ".join(str(v * options.scale % p) for v in row[: options.outputs]) if row else "?"
        if _strikes(options, number):
            reply = _misbehave(options.fault, reply)
        if options.sleep:
            time.sleep(options.sleep)
        if reply is not None:
            print(reply, flush=options.mode != "buffered")
    if options.mode == "farewell":
        print("goodbye")


if __name__ == "__main__":
    _main()
