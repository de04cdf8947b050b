"""A list of the only primes that a black box knows, and primes up to 2^64."""

from fractions import Fraction
from itertools import islice

import pytest
import sweep
import sympy
from boxes import solve
from terminal import UNRULY_OUTPUTS, equals, evaluator, run
from unruly import logged, words

import scalingrec
from scalingrec.field.primes import descending_primes

PRIMES = list(islice(descending_primes(64), 127))
LONG = 3**200


class Box:
    def __init__(self):
        self.asked = []

    def __call__(self, p, point):
        self.asked.append((p, *point))
        x, y = point
        return [Fraction(LONG * x + y, x - 2 * y), x * y]


def test_only_listed_primes_are_asked_for():
    box = Box()
    result = scalingrec.reconstruct(box, "x,y", primes=PRIMES)
    assert equals(str(result), f"({LONG}*x + y)/(x - 2*y)", "x*y")
    assert scalingrec.check(result, box, "x,y", primes=PRIMES)
    assert scalingrec.check(result, box, "x,y", primes=PRIMES[:1])
    assert scalingrec.degrees(box, "x,y", primes=PRIMES)["survey_probes"]
    assert {prime for prime, *_ in box.asked} <= set(PRIMES)


@pytest.mark.parametrize("first", [1, 2, 4])
def test_a_longer_list_goes_on_and_repeats_no_probe(tmp_path, first):
    box = Box()
    with pytest.raises(scalingrec.LimitError, match="has run out") as stop:
        scalingrec.reconstruct(box, "x,y", primes=PRIMES[:first], state=tmp_path)
    assert "longer list" in stop.value.__notes__[0]
    with pytest.raises(scalingrec.LimitError):
        scalingrec.reconstruct(box, "x,y", primes=PRIMES[: first + 1], state=tmp_path)
    result = scalingrec.reconstruct(box, "x,y", primes=PRIMES[::-1], state=tmp_path)
    assert equals(str(result), f"({LONG}*x + y)/(x - 2*y)", "x*y")
    assert scalingrec.status(tmp_path)["probes"] == result.stats["probes"]
    assert len(box.asked) <= result.stats["probes"] + 6  # the audits of two resumes
    for primes in PRIMES[1:], None:
        with pytest.raises(scalingrec.StateError, match=f"has {PRIMES[0]}"):
            scalingrec.reconstruct(box, "x,y", primes=primes, state=tmp_path)


def test_a_job_without_a_list_takes_none_later(tmp_path):
    scalingrec.reconstruct("x + 1", state=tmp_path)
    with pytest.raises(scalingrec.StateError, match="without --primes"):
        scalingrec.reconstruct("x + 1", primes=PRIMES, state=tmp_path)


@pytest.mark.filterwarnings("ignore:starting attempt")
def test_a_multiple_of_the_first_primes_does_not_pass():
    number = PRIMES[0] * PRIMES[1] * PRIMES[2]
    result = scalingrec.reconstruct(lambda p, x: number * x[0] + 1, "x", primes=PRIMES)
    assert str(result) == f"{number}*x + 1"


@pytest.mark.parametrize("key", ['"my primes"', str(PRIMES[:9]), str(list(map(str, PRIMES[:9])))])
def test_the_key_of_a_box_file(tmp_path, key):
    (tmp_path / "my primes").write_text("# FIRE's\r\n" + ",\r\n".join(map(str, PRIMES)), "utf-16")
    command = list(words("--log", tmp_path / "log"))
    (tmp_path / "box.toml").write_text(f"command = {command}\nvars = 'x,y'\nprimes = {key}")
    assert equals(run("reconstruct", tmp_path / "box.toml").stdout, UNRULY_OUTPUTS[0])
    assert {int(request.split()[0]) for _, request in logged(tmp_path / "log")} <= set(PRIMES)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("2147483647\n2147483649\n", [], "line 2, column 1: 2147483649 is not an odd prime"),
        (f"{2**64 + 13}", [], "below 2^64"),
        ("2^61-1", [], "decimal digits"),
        ("2017", [], "too small"),
        ("# none\n", [], "no primes"),
        ("2147483647", ["--prime-bits", 31], "not both"),
        ("2147483647", ["--modulus", 101], "not in the list"),
    ],
)
def test_a_bad_list(tmp_path, text, options, message):
    (tmp_path / "primes").write_text(text)
    done = run("reconstruct", *evaluator(), "--primes", tmp_path / "primes", *options, status=2)
    assert message in done.stderr


@pytest.mark.parametrize("method", ["auto", "scaling"])
@pytest.mark.parametrize("prime", [2**63 + 29, PRIMES[0]])
def test_a_modulus_of_64_bits(prime, method):
    found = scalingrec.reconstruct("(x - y)/(2*x + y^2)", modulus=prime, method=method)
    top, bottom = sympy.fraction(found.to_sympy()[0])
    x, y = sympy.symbols("x y")
    assert sympy.Poly(top * (2 * x + y**2) - bottom * (x - y), x, y, modulus=prime).is_zero


def test_a_system_on_listed_primes():
    system = "{G[3] == x*G[2] - G[1], (x + y)*G[2] == -7*G[1]}"
    assert str(scalingrec.solve(system, primes=PRIMES)) == str(scalingrec.solve(system))


def test_a_slice_of_the_sweep_on_a_list():
    for seed in range(200, 230):
        _, ledger = solve(sweep.Maker(seed, 64).box(), seed=seed, primes=tuple(PRIMES))
        assert set(ledger.primes) <= set(PRIMES)
