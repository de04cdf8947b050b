from boxes import FractionBox, solve, variables

from scalingrec.methods import run
from scalingrec.methods.options import Observer, Options
from scalingrec.methods.report import Degrees, Homogeneity

d, s, m, unused = variables(4)


def survey(*outputs):
    return run.degrees(FractionBox(4, list(outputs)), Options(), Observer())


def test_degrees_factors_strides_and_homogeneity():
    top = s**2 * (d**2 * s**3 + 3 * m**2 * s**2 * d + 70 * m**6 + d**5 * m**4 * s)
    bottom = (d - 4) ** 2 * (s - 4 * m**2) * m**2
    report = survey((top, bottom), (0, 1))
    output, zero = report.outputs
    assert zero is None
    assert output.numerator == Degrees([0, 2, 0, 0], [5, 5, 6, 0], 12)
    assert output.denominator == Degrees([0, 0, 2, 0], [2, 1, 4, 0], 6)
    assert output.strides == [1, 1, 2, 0]
    assert output.factors.expanded() == (s**2, bottom)
    assert output.homogeneities == [Homogeneity([0, 2, 1, 0], 6)]
    assert report.method == "sparse"
    assert report.estimated_probes < report.scaling_probes


def test_no_homogeneity_follows_from_the_others():
    assert len(survey((d**2 * s * m + 1, m)).outputs[0].homogeneities) == 2


def test_the_scaling_powers_of_the_papers_example():
    report = survey((1 + d + d * s, 1 + d**2 + s))
    assert report.scaling_powers == [1, 3, 0, 0]
    box = FractionBox(4, [(1 + d + d * s, 1 + d**2 + s)])
    assert report.scaling_probes == solve(box, method="scaling")[1].stages["interpolation"] == 12


def test_a_term_that_vanishes_modulo_the_largest_prime_is_seen():
    assert survey(((2**63 - 25) * s**3 + d, 1)).outputs[0].numerator.highest == [1, 3, 0, 0]


def test_check_names_the_outputs_that_differ():
    box = FractionBox(4, [(d, s), (d + 1, s), (m, 1)])
    other = FractionBox(4, [(d * m, s * m), (d + 1 + (2**63 - 25), s), (m, 2)])
    assert run.differences(run.spot_checks(box, Options(), Observer()), other) == [1, 2]
