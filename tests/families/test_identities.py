"""Tables against fresh identities, closed forms and known numbers of masters."""

from random import Random

import mpmath
import pytest
import sympy
from feynman import (
    Oracle,
    everything,
    kinematics,
    symmetries_in,
    table_at,
    write_project,
)

import scalingrec
from scalingrec.families.generation import Generator

TWO_POINT = kinematics("p", "s m n o q", ("p", "p", "s"))
MASSLESS = [("p1", "p1", 0), ("p2", "p2", 0), ("p3", "p3", 0), ("p1+p2", "p1+p2", "s")]
FOUR_POINT = kinematics(
    "p1 p2",
    "s t m",
    *MASSLESS,
    ("p2-p3", "p2-p3", "t"),
    ("p4", "p4", 0),
    outgoing_momenta=["p3", "p4"],
    momentum_conservation=["p4", "p1+p2-p3"],
    symbol_to_replace_by_one="s",
)
WILSON = kinematics("u v", "y", ("u", "u", 1), ("v", "v", 1), ("u", "v", "y"))


def lines(momenta, masses=""):
    masses = [*masses.split(), *[0] * 9]
    return [list(pair) for pair in zip(momenta.split(), masses, strict=False)]


def sunrise(masses, **more):
    return "G", "k l", lines("k l k+l-p k-p l-p", masses), more


def banana(masses):
    return "G", "k l j", lines("k l j k+l+j-p k-p l-p j-p k-l k-j", masses)


KITE = "k l k-l k-p l-p"
DOUBLE_BOX = "G", "k l", lines("k k+p1 k+p1+p2 l l+p1+p2 l+p3 k-l k+p3 l+p1")
CROSSED_BOX = "G", "k l", lines("k k+p1 k+p1+p2 l l+p3 k-l k-l+p4 k+p3 l+p1")
BOXES = [
    (n, "k", lines(f"k k+{a} k+{a}+{b} k+p4", "m m m m"))
    for n, a, b in [("A", "p1", "p2"), ("B", "p2", "p1")]
]
CUSP = "G", "k", [["k", 0], ["2*k*u", 1], {"bilinear": [["2*k", "v"], 1]}]
FEYNMAN = "G", "k", [["k^2 + 2*k*p*n + p^2*n - m", 0], ["(k+p)^2", "o"]]
# The families, the kinematics, the job's sectors, r, s and d, and the number of masters.
CASES = {
    "equal sunrise": ([sunrise("m m m")], TWO_POINT, [7], 5, 2, 2, 3),
    "unequal sunrise": ([sunrise("m n o")], TWO_POINT, [7], 5, 2, 2, 7),
    "phase space": ([sunrise("m n o", cut_propagators=[1, 2, 3])], TWO_POINT, [7], 5, 2, 2, 4),
    "cut sunrise": ([sunrise("m m m", cut_propagators=[1])], TWO_POINT, [7], 5, 2, 2, 4),
    "equal banana": ([banana("m m m m")], TWO_POINT, [15], 5, 2, 1, 4),
    "unequal banana": ([banana("m n o q")], TWO_POINT, [15], 5, 2, 1, 15),
    "massless kite": ([("G", "k l", lines(KITE))], TWO_POINT, [31], 7, 2, 2, 2),
    "electron's kite": ([("G", "k l", lines(KITE, "m 0 m 0 m"))], TWO_POINT, [31], 7, 2, 2, 8),
    "vacuum": ([("G", "k l", lines("k l k-l", "m m m"))], kinematics("", "m"), [7], 6, 2, 3, 2),
    "double box": ([DOUBLE_BOX], FOUR_POINT, ["b111111100"], 7, 2, 0, 8),
    "crossed box": ([CROSSED_BOX], FOUR_POINT, [127], 7, 2, 0, 12),
    "two families": (BOXES, FOUR_POINT, [15], 6, 2, 2, 9),
    "linear": ([CUSP], WILSON, [7], 5, 2, 2, 2),
    "general": ([FEYNMAN], TWO_POINT, [3], 4, 2, 2, 3),
}


def masters_of(table):
    return {master for rule in table.values() for master in rule}


@pytest.mark.parametrize("name", CASES)
def test_a_table_obeys_fresh_identities_and_has_the_known_masters(name, tmp_path):
    families, given, *job, n_masters = CASES[name]
    oracle = Oracle(write_project(tmp_path, families, given, everything(*job)))
    table = table_at(tmp_path, oracle.values, equations=tmp_path / "system.kira")
    assert len(masters_of(table)) == n_masters
    n_relations, broken = oracle.violations(table)
    assert n_relations > len(table) / 2 and not broken
    assert all(oracle.are_equal(*pair) for pair in symmetries_in(tmp_path / "system.kira"))


def test_the_oracle_sees_a_wrong_entry_and_a_false_symmetry(tmp_path):
    project = write_project(tmp_path, [sunrise("m m n")], TWO_POINT, everything([7], 5, 2, 2))
    table = table_at(project, (oracle := Oracle(project)).values)
    rule = table["G", (2, 1, 2, 0, 0)]
    rule[min(rule)] += 1
    assert oracle.violations(table)[1] == [("G", (2, 1, 2, 0, 0))]
    assert oracle.are_equal(("G", (2, 1, 1, 0, 0)), ("G", (1, 2, 1, 0, 0)))
    assert not oracle.are_equal(("G", (2, 1, 1, 0, 0)), ("G", (1, 1, 2, 0, 0)))


@pytest.mark.parametrize("seed", range(6))
def test_a_family_and_its_shifted_copy_have_the_same_table(seed, tmp_path):
    """The copy has other loop momenta, exchanged legs, and its lines in another order."""
    random, (k, j, p1, p2, p3) = Random(seed), sympy.symbols("k l p1 p2 p3")
    p4, masses = p1 + p2 - p3, [random.choice([0, "m"]) for _ in range(5)] + [0] * 4
    momenta = [k, k + p1, k - j, j + p1 + p2, j + p3, k + p1 + p2, j, k + p3, j + p1]
    legs = random.choice([(p2, p1, p4), (-p3, -p4, -p1), (-p4, -p3, -p2)])
    shift = {k: j - random.choice([p1, p3]), j: random.choice([k, j - k]) + p2}
    shift |= zip((p1, p2, p3), legs, strict=True)
    order = random.sample(range(9), 9)
    copy = [[str(momenta[i].subs(shift, simultaneous=True)), masses[i]] for i in order]
    own = [[str(q), mass] for q, mass in zip(momenta, masses, strict=True)]
    write_project(tmp_path, [("A", "k l", own), ("B", "k l", copy)], FOUR_POINT)
    targets = [(1, 2, 1, 1, 1, -1, 0, 0, -1), (1, 0, 2, 1, -1, 0, -1, 0, 0)]
    pairs = [(("A", a), ("B", tuple(a[i] for i in order))) for a in targets]
    text = "".join(f"{name}{list(a)}\n" for pair in pairs for name, a in pair)
    (tmp_path / "targets").write_text(text)
    table = table_at(tmp_path, Oracle(tmp_path).values, targets=str(tmp_path / "targets"))
    assert all(table[left] and table[left] == table[right] for left, right in pairs)


def test_the_massless_kite_is_six_zeta_three(tmp_path):
    """With Kira's signs each line gives -1, and at s = -1 the masters are Euler's functions."""
    write_project(tmp_path, [("G", "k l", lines(KITE))], TWO_POINT)
    table = scalingrec.reduce(tmp_path, targets=["G[1,1,1,1,1]"], substitutions="s=-1")
    [rule], gamma = table.to_sympy(structure=True).values(), mpmath.gamma

    def bubble(a, b):
        top = gamma(d / 2 - a) * gamma(d / 2 - b) * gamma(a + b - d / 2)
        return top / (gamma(a) * gamma(b) * gamma(d - a - b))

    def master(*a):
        return bubble(1, 1) * (bubble(1, 1) if sum(a) == 4 else -bubble(1, 2 - d / 2))

    with mpmath.workdps(60):
        d = 4 - mpmath.mpf(10) ** -12
        value = sympy.lambdify("d", rule, [{"G": master}, "mpmath"])(d)
        assert abs(value + 6 * mpmath.zeta(3)) < 1e-9


def test_too_few_seeds_are_widened_and_that_is_said(tmp_path, capsys):
    write_project(tmp_path, [banana("m m m m")], TWO_POINT)
    given = {"targets": ["G[2,1,1,1,0,0,0,0,0]"], "substitutions": "m=1", "progress": True}
    table = scalingrec.reduce(tmp_path, **given)
    assert "seemed spurious, so the seeds are widened" in capsys.readouterr().err
    assert table.stats["system"]["widenings"] and not any(
        "2" in label[25:].replace("-2", "") for label in table.labels
    )


def test_no_denominator_mixes_the_dimension_with_the_kinematics(tmp_path):
    """The same equations with the simplest masters do, and both tables are right."""

    def is_mixed(table):
        bottoms = [sympy.Mul.make_args(sympy.denom(output)) for output in table.to_sympy()]
        names = [set(map(str, factor.free_symbols)) for own in bottoms for factor in own]
        return any("d" in own and len(own) > 1 for own in names)

    family = "G", "k l", lines("k l k-l k+p1 l+p3 l+p1+p2 k+p1+p2 l+p1 k+p3", "m m m m m")
    project, system = write_project(tmp_path / "p", [family], FOUR_POINT), tmp_path / "system.kira"
    target = "G[1,1,2,1,1,0,0,0,0]"
    given = {"targets": [target], "substitutions": "m=3"}
    table = scalingrec.reduce(project, equations=system, **given)
    plain = scalingrec.solve(system, targets=[target])
    assert is_mixed(plain) and not is_mixed(table)
    masters = table.stats["masters"]
    assert len(masters) == plain.stats["system"]["masters"]
    assert scalingrec.check(table, system, targets=[target], masters=masters)
    assert str(scalingrec.reduce(project, masters=masters, **given)).count("G[") == len(masters) + 1


def test_integrals_that_differ_by_a_phase_are_not_equated(tmp_path):
    """The two sunrises have the same U + F."""
    given = kinematics("p q", "s", ("p", "p", "s"), ("q", "q", "-s"), ("p", "q", 0))
    left, right = ["k", "k-p", "k-q"], ["-k^2", "-(k-q)^2", "-(k-p)^2"]
    families = [("A", "k l", [[q, 0] for q in [*left, "l", "k-l", "l-p", "l-q"]])]
    families += [
        ("B", "k l", [[q, 0] for q in [*right, "-l^2", "-(k-l)^2", "-(l-q)^2", "-(l-p)^2"]])
    ]
    targets = [f"{name}[0,2,0,1,1,0,0]" for name in "AB"]
    table = scalingrec.reduce(write_project(tmp_path, families, given), targets=targets)
    assert [master[0] for master in table.stats["masters"]] == ["A", "B"]


def test_sectors_that_are_declared_zero_do_not_leak_into_an_equal_family(tmp_path):
    own = lines("k k-p", "m m")
    write_project(tmp_path, [("A", "k", own, {"zero_sectors": [1, 2]}), ("B", "k", own)], TWO_POINT)
    table = scalingrec.reduce(tmp_path, targets=["A[2,1]", "B[2,1]", "A[1,0]"])
    assert table.labels == ("A[2, 1]: A[1, 1]", "B[2, 1]: B[1, 1]", "B[2, 1]: B[1, 0]")
    assert "A[1, 0] -> 0" in str(table)


def test_a_resumed_job_generates_nothing(tmp_path, monkeypatch):
    project = write_project(tmp_path / "p", [sunrise("m m m")], TWO_POINT, everything([7], 4, 1, 1))
    with pytest.raises(scalingrec.LimitError):
        scalingrec.reduce(project, state=tmp_path / "run", max_probes=5)
    whole = scalingrec.reduce(project)
    monkeypatch.delattr(Generator, "equations")
    assert str(scalingrec.reduce(project, state=tmp_path / "run")) == str(whole)


@pytest.mark.parametrize("first, second", [("s=1", "s=-1"), ("s=1", "s=2"), ("d=1+x", "d=-1-x")])
def test_a_state_folder_does_not_serve_other_kinematics(tmp_path, first, second):
    project = write_project(tmp_path / "p", [("B", "k", lines("k k-p", "0 0"))], TWO_POINT)
    given = {"targets": ["B[2,1]"], "state": tmp_path / "run"}
    table = str(scalingrec.reduce(project, substitutions=first, **given))
    with pytest.raises(scalingrec.ScalingrecError, match="different"):
        scalingrec.reduce(project, substitutions=second, **given)
    assert str(scalingrec.reduce(project, substitutions=first, **given)) == table


def test_a_larger_sector_relates_the_masters_below_it(tmp_path):
    """With no external momentum, 1/((k^2 - m)(k^2 - n)) splits into partial fractions."""
    family = "F", "k l", lines("k l k-l k+p l+p", "m 0 m n 0")
    write_project(tmp_path, [family], kinematics("p", "m n", ("p", "p", 0)))
    assert len(scalingrec.reduce(tmp_path, targets=["F[1,1,1,1,1]"]).stats["masters"]) == 3


def test_a_master_of_another_family_is_named_among_the_unreduced(tmp_path):
    families = [(name, "k", lines("k k-p", "m 0"), {"top_level_sectors": [3]}) for name in "AB"]
    given = {"amplitude": "B[2,0]", "insert": "{B[1,0] -> m}"}
    with pytest.warns(scalingrec.ScalingrecWarning, match=r"no rule reduces \(1\): A\[1, 0\]"):
        scalingrec.reduce(write_project(tmp_path, families, TWO_POINT), **given)
    assert str(scalingrec.reduce(tmp_path, masters=["B[1,0]"], **given)) == "(d - 2)/2"
