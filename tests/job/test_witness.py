"""The last check of a file or a system does not rest on the tape, nor on a large modulus."""

from dataclasses import replace

import pytest
from terminal import evaluator, run

import scalingrec
from scalingrec.tape import TapeBox

SYSTEM = "{G[3] == x*G[2] + G[1], (x + y)*G[2] == 7*G[1]}"


@pytest.fixture
def bad_tape(monkeypatch):
    """Every tape takes 7 for 8, so it still computes rational functions, and agrees with itself."""
    right = TapeBox.__init__

    def wrong(self, tape, threads=1):
        right(self, replace(tape, constants=tuple(8 * c // 7 for c in tape.constants)), threads)

    scalingrec.reconstruct("x")  # the kernels must give their known answers first
    monkeypatch.setattr(TapeBox, "__init__", wrong)


def test_a_bad_tape_cannot_confirm_its_own_result(bad_tape):
    with pytest.raises(scalingrec.ReconstructionError, match=r"output 2 .* plain evaluation"):
        scalingrec.reconstruct("{x, 1/(x + 7*y)}")
    with pytest.raises(
        scalingrec.ReconstructionError, match=r"plain evaluation|solves .* disagree"
    ):
        scalingrec.solve(SYSTEM)
    assert not scalingrec.check("1/(x + 4*y + 4*y)", "1/(x + 7*y)")


def test_a_stored_result_of_a_bad_tape_is_not_given_out(tmp_path, bad_tape, monkeypatch):
    monkeypatch.setattr("scalingrec.job.witness.Witness.refuted", lambda *_: [])
    assert str(scalingrec.reconstruct("x + 7", state=tmp_path)) == "x + 8"
    monkeypatch.undo()
    with pytest.raises(scalingrec.ReconstructionError, match="stored probes"):
        scalingrec.reconstruct("x + 7", state=tmp_path)


def test_a_degree_that_the_modulus_cannot_show_is_refused():
    done = run("reconstruct", "-", "--modulus", 101, input="x^100 + y", status=2)
    assert (done.stdout, "101 is too small" in done.stderr) == ("", True)
    with pytest.raises(scalingrec.InputError, match="too small"):
        scalingrec.solve("{G[3] == x^5000*G[2], G[2] == x^5007*G[1]}", modulus=10007)
    assert not scalingrec.check("y + 1", "x^100 + y", modulus=101)


def test_high_powers_that_cancel_are_no_reason_to_refuse():
    result = scalingrec.reconstruct("(x^100 + y)/2 - x^100/2", modulus=101)
    assert str(result) == "51*y"
    assert "G[1]*(7/(x + y))" in str(scalingrec.solve(SYSTEM, modulus=10007))


def test_where_the_degree_cannot_be_known_a_note_says_so():
    done = run("reconstruct", *evaluator(), "--modulus", 10007, "--quiet")
    assert "cannot tell x^10006 from 1" in done.stderr
    with pytest.warns(scalingrec.ScalingrecWarning, match="cannot tell"):
        scalingrec.degrees("x^100 + y", modulus=101)
