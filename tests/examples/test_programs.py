"""The adapters for FIRE and ratracer, against stand-ins that keep to those programs' formats."""

import shlex
import sys

import pytest
from terminal import ROOT, run

import scalingrec
from scalingrec.field.primes import descending_primes

# It prints the value of each line that it reads.
FERMAT = """
import sys
from fractions import Fraction
for line in sys.stdin:
    top, bottom = map(int, line.split())
    print("  ", Fraction(top, bottom), flush=True)
"""
# Like FIRE, it has Fermat compute a coefficient, and reads that into signed words.
FIRE = r"""
import os, subprocess, sys
def prevprime(n):
    return next(k for k in range(n - 1, 0, -1) if pow(6, k - 1, k) == 1)
assert sys.argv[1] == "-c"
lines = [line.split(None, 1) + [""] for line in open(sys.argv[2] + ".config")]
keys = [line[0] for line in lines]
assert keys.index("#prime") < keys.index("#start") < keys.index("#output")
config = {line[0]: line[1].strip() for line in lines}
if not os.path.exists(config["#integrals"]):
    sys.exit(print("File with integral list not found"))
p = 2**64
for _ in range(int(config["#prime"])):
    p = prevprime(p)
values = dict(pair.split("->") for pair in config["#variables"].split(","))
d, s, t = (int(values[name]) for name in "dst")
request = f"{s * s * (d - 4)} {3 * t}\n"
printed = subprocess.run([config["#fermat"]], input=request, text=True, capture_output=True).stdout
top, bottom = (max(-2**63, min(int(n), 2**63 - 1)) for n in (printed.strip() + "/1").split("/")[:2])
terms = {21281271: top * pow(bottom, -1, p) % p, 21281281: (d - 3) * pow(s + t, -1, p) % p}
print("Master Integrals: 2")
with open(config["#output"], "w") as out:
    listed = ",\n".join('{%d,"%d"}' % pair for pair in terms.items())
    out.write('{\n {\n {5330020020000000000001,\n{\n%s\n}\n},\n{0077,\n{\n}\n},\n' % listed)
    out.write('{21281271,\n{\n{21281271,"1"}}},\n{21281281,\n{\n{21281281,"1"}}}\n},\n')
    out.write("{\n{5330020020000000000001,{1,{2,-1}}},\n{0077,{1,{0,0}}},\n")
    out.write("{21281271,{1,{1,0}}},\n{21281281,{1,{1,1}}}\n}\n}\n")
"""
RATRACER = r"""
import sys
_, load, trace, command, *words = sys.argv
assert load == "load-trace" and open(trace)
out = open(words.pop().removeprefix("--to="), "w")
print("0.0001 +0.0001 * load-trace", file=sys.stderr)
if command == "list-inputs":
    out.write("0 s\n1 d\n")
    sys.exit()
p = int(words.pop(0).removeprefix("--modulus="))
assert command == "evaluate-modular" and p < 2**63 and set(words[::3]) == {"--set"}
d, s = (int(words[words.index(name) + 1]) for name in "ds")
if s % 5 == 0:
    sys.exit("evaluate-modular: evaluation failed with code 2: modular invert does not exist")
out.write(f"CO[box[2,1],box[1,1]] =\n  {(d - 4) * pow(s, -1, p) % p};\n")
out.write(f"CO[box[2,1],box[0,1]] =\n  0;\nCO[box[1,2],box[1,1]] =\n  {s};\n")
"""


def program(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!{sys.executable}\n{text}")
    path.chmod(0o755)
    return path


def command(adapter, *arguments):
    return shlex.join([sys.executable, str(ROOT / "examples" / adapter), *map(str, arguments)])


@pytest.fixture
def fire(tmp_path):
    program(tmp_path / "usr" / "Ferl7" / "fer64", FERMAT)
    (tmp_path / "my job").mkdir()
    (tmp_path / "my job" / "box.m").write_text("{{1,{2,-1}}}")
    config = "#threads 4\n#variables d, s,t->1\n#start\n#integrals box.m\n#output box.tables\n"
    (tmp_path / "my job" / "box.config").write_text(config)
    listed = run(ROOT / "examples" / "fire.py", "--primes", program=[sys.executable]).stdout
    (tmp_path / "primes").write_text(listed)
    stand_in = program(tmp_path / "P" / "FIRE", FIRE)
    return "--command", command("fire.py", stand_in, tmp_path / "my job" / "box.config")


def test_fire(tmp_path, fire):
    primes = list(map(int, (tmp_path / "primes").read_text().split()))
    assert primes == [prime for prime, _ in zip(descending_primes(64), range(127), strict=False)]
    found = run("reconstruct", *fire, "--vars", "d,s", "--primes", tmp_path / "primes", "-j", 2)
    expected = """{G[1, {2, -1}] -> G[1, {1, 0}]*s^2*(d - 4)/3 + G[1, {1, 1}]*(d - 3)/(s + 1),
        G[1, {0, 0}] -> 0, G[1, {1, 0}] -> G[1, {1, 0}], G[1, {1, 1}] -> G[1, {1, 1}]}"""
    assert scalingrec.check(found.stdout, expected)
    assert sorted(path.name for path in (tmp_path / "my job").iterdir()) == ["box.config", "box.m"]


def test_fire_says_what_it_needs(tmp_path, fire):
    assert "list of --primes" in run("reconstruct", *fire, "--vars", "d,s", status=5).stderr
    given = "--primes", tmp_path / "primes"
    assert "variables d,s" in run("reconstruct", *fire, "--vars", "d", *given, status=5).stderr
    (tmp_path / "my job" / "box.m").unlink()
    assert "no table" in run("reconstruct", *fire, "--vars", "d,s", *given, status=5).stderr


def test_ratracer(tmp_path):
    stand_in = program(tmp_path / "ratracer", RATRACER)
    words = "reconstruct", "--format", "kira", "--command"
    found = run(*words, command("ratracer.py", stand_in, stand_in, "d,s"), "--vars", "d,s").stdout
    assert found == "box[1,2]*(-1)\nbox[1,1]*(s)\n\nbox[2,1]*(-1)\nbox[1,1]*((d-4)/s)\n\n"
    done = run(*words, command("ratracer.py", stand_in, stand_in, "d"), "--vars", "d", status=5)
    assert "the inputs s,d" in done.stderr
