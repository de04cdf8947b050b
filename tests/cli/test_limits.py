"""Inputs that would keep FLINT busy for hours, or fill the memory."""

import json
import signal
import subprocess
import sys
from time import monotonic, sleep

import flint
import pytest
import sympy
from terminal import ENVIRONMENT, UNRULY_OUTPUTS, equals, evaluator, run

import scalingrec
from scalingrec.factoring import factors_of, pieces

# The command line, with a step of the lift replaced by one call into FLINT that does not return.
STUCK = """
import flint, sys
from scalingrec.cli import main
from scalingrec.methods.lift.verify import Verifier
def stuck(*arguments):
    print("stuck", file=sys.stderr, flush=True)
    flint.fmpz(2**1277 - 1).factor()
Verifier.agree = stuck
main()
"""


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_a_long_call_with_all_probes_stored(tmp_path, number):
    job = "reconstruct", *evaluator("--log", tmp_path / "log"), "--state", tmp_path / "state"
    words = [sys.executable, "-c", STUCK, *map(str, job)]
    with subprocess.Popen(words, env=ENVIRONMENT, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert "stuck\n" in process.stderr
            sleep(0.2)
            process.send_signal(number)
            began = monotonic()
            assert process.wait(30) == 128 + number
            assert monotonic() - began > 1  # Python has had its chance
        finally:
            process.kill()
    stored = json.loads(run("status", tmp_path / "state", "--json").stdout)["probes"]
    assert stored == len((tmp_path / "log").read_text().splitlines()) > 0
    assert equals(run(*job).stdout, UNRULY_OUTPUTS[0])


def test_a_sum_over_many_plain_symbols():
    text = " + ".join(f"M{i}*(d + {i}*s)/(d - 3 - {i % 7})" for i in range(1, 201))
    [found] = scalingrec.reconstruct(text).to_sympy()
    point = {
        symbol: sympy.Integer(len(symbol.name) * 11 + k)
        for k, symbol in enumerate(sorted(found.free_symbols, key=str))
    }
    assert found.xreplace(point) == sympy.sympify(text).xreplace(point)


@pytest.mark.parametrize("prime", [None, 2**63 - 25])
def test_factors_in_many_variables_are_flints(prime):
    names = ("x", 14)
    ring = flint.nmod_mpoly_ctx.get(names, prime) if prime else flint.fmpz_mpoly_ctx.get(names)
    d, *m = ring.gens()
    linear, squares = sum((d + k) * v for k, v in enumerate(m)), sum(v**2 for v in m) + d**3
    for product in linear, -6 * (d - 4) ** 2 * linear * squares, linear**2, linear * (linear + 1):
        number, theirs = product.factor()
        if prime:
            ours = [(f / f.leading_coefficient(), k) for f, k in factors_of(product)]
        else:
            found, ours = pieces(product)
            assert found == number
        assert sorted(map(str, ours)) == sorted(str((f, int(k))) for f, k in theirs)


@pytest.mark.parametrize("option", [("--expand",), ("--modulus", 2**61 - 1)])
def test_an_expansion_that_cannot_fit_is_refused(option):
    done = run("reconstruct", "-", *option, input="{x, (x + y + z + 1)^900}", status=4)
    assert (done.stdout, "multiplied out" in done.stderr) == ("", True)


def test_a_fixed_limit_brings_no_advice_to_raise_it(tmp_path):
    job = "reconstruct", "-", "--method", "scaling", "--state", tmp_path
    errors = run(*job, input="x^400 + y^400 + z^400", status=4).stderr
    assert "scaling method needs" in errors
    assert "higher limit" not in errors
