"""What a project's files may say, and the errors for what they may not."""

import shutil

import pytest
from terminal import ROOT, run

import scalingrec

FAMILIES, KINEMATICS, JOBS = "config/integralfamilies.yaml", "config/kinematics.yaml", "jobs.yaml"
TARGET = ["kite[2,1,1,0,1]"]
TOP, SELECT = "    top_level", "      select_integrals:\n"


@pytest.fixture
def kite(tmp_path):
    return shutil.copytree(ROOT / "examples" / "kite", tmp_path / "kite")


def change(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    "file, old, new",
    [
        (FAMILIES, "[b11111]", "[31]\n    permutation_option: 2\n    magic_relations: false"),
        (FAMILIES, "[b11111]", "[31]\n    magic_relations: False"),
        (KINEMATICS, "[s, 2]", "[s, 2], [d, 0]"),
        (FAMILIES, "    top_level_sectors: [b11111]\n", "    cut_propagators: []\n"),
        (FAMILIES, "[k1 - k2, m2]", '["(k2-k1)^2 - m2", "0"]'),
        (FAMILIES, "[k1 - p, 0]", "{bilinear: [[k1 - p, k1 - p], 0]}"),
        (FAMILIES, "[k1 - p, 0]", "[k1*k1 - 2*k1*p, -s]\t# by hand"),
        (FAMILIES, "\n", "\r\n"),
        (KINEMATICS, "[[p, p], s]", "[[2*p, p/3], 2*s/3]\n    - [[p, p], s]"),
        (KINEMATICS, "[p]\n", "[p]\n  outgoing_momenta: [q]\n  momentum_conservation: [q, p]\n"),
        (KINEMATICS, "[p]\n", "[q, p]\n  outgoing_momenta:\n  momentum_conservation: [q, -p]\n"),
    ],
)
def test_other_ways_to_say_the_same(kite, file, old, new):
    before = str(scalingrec.reduce(kite, targets=TARGET))
    change(kite / file, old, new)
    assert str(scalingrec.reduce(kite, targets=TARGET)) == before


@pytest.mark.parametrize(
    "file, old, new, message",
    [
        (FAMILIES, "      - [k2 - p, m2]\n", "", r"line 7.*incomplete: it has 4 of the 5.*k2\*p"),
        (FAMILIES, "[k2 - p, m2]", "[k2, m2]", "line 11.*propagator 5 follows linearly from 2"),
        (FAMILIES, "[k2 - p, m2]", "[p, m2]", "propagator 5 has no loop momentum"),
        (FAMILIES, "[k2, 0]", "[k2, mw2]", "line 8.*mw2 is not among the kinematic_invariants"),
        (FAMILIES, "[k2, 0]", "[k3, 0]", "k3 is not among the momenta"),
        (FAMILIES, "[k2, 0]", "[k2 + m2, 0]", "expected a sum of momenta"),
        (FAMILIES, "[k2, 0]", "[k2/p, 0]", "divides by a momentum"),
        (FAMILIES, "[k2, 0]", "[k2, 0.5]", "line 8.*rational"),
        (FAMILIES, "[k2, 0]", "[k2, s^(1/2)]", "line 8.*not rational"),
        (FAMILIES, "[k2, 0]", "[k2, 1/(m2-1)]", "line 8.*division by zero"),
        (FAMILIES, "[k2, 0]", "[k2, s+]", "line 8"),
        (FAMILIES, "[k2, 0]", "[k2]", r"\[momentum, squared mass\]"),
        (FAMILIES, "[k2, 0]", "[k2, 0", "not YAML"),
        (FAMILIES, "b11111", "b1111", "a number below 32, or b and 5 binary digits"),
        (FAMILIES, "[k1, k2]", "[k1, p]", "the name p is taken"),
        (FAMILIES, TOP, "    symbolic_ibp: [1]\n" + TOP, "symbolic_ibp would change the result"),
        (FAMILIES, TOP, "    magic_relations: true\n" + TOP, "magic_relations would change"),
        (FAMILIES, TOP, "    cut_propagator: [1]\n" + TOP, "cut_propagator is not known"),
        (FAMILIES, TOP, "    cut_propagators: [6]\n" + TOP, "the numbers 1 to 5"),
        (FAMILIES, TOP, "    zero_sectors: [7]\n" + TOP, "sector 5 lies below 7"),
        (FAMILIES, TOP, "    name: again\n" + TOP, "name is given twice"),
        (KINEMATICS, "[p]\n", "[p, q]\n", r"incomplete.*p\*q, q\*q, or momentum_conservation"),
        (KINEMATICS, "[[p, p], s]", "[[p, p], s]\n    - [[p, -p], s]", "line 6.*over-determined"),
        (KINEMATICS, "one: m2", "one: m", "m is not among the kinematic_invariants"),
        (KINEMATICS, "kinematics:", "cinematics:", "the key kinematics is missing"),
        (JOBS, SELECT, "      extra_relations: more\n" + SELECT, "line 5.*extra_relations"),
        (JOBS, SELECT, "      insert_prefactors: [f]\n" + SELECT, "insert_prefactors would"),
        (JOBS, SELECT, "      select_masters_reduction: [[kite, [1]]]\n" + SELECT, "would change"),
        (JOBS, SELECT, "      preferred_masters: absent\n" + SELECT, "there is no file .*absent"),
        (KINEMATICS, "[s, 2]", "[s, 2], [d, 2]", "d is the dimension"),
        (JOBS, "[kite]", "[kyte]", "no family kyte"),
        (JOBS, "r: 7, s: 2, d: 2", "r: 700, s: 200", "too many"),
        (JOBS, "r: 7, s: 2, d: 2", "r: 1, s: 0", "selects no integral"),
    ],
)
def test_a_fault_is_refused_with_its_place(kite, file, old, new, message):
    change(kite / file, old, new)
    with pytest.raises(scalingrec.InputError, match=message) as error:
        scalingrec.reduce(kite)
    assert str(error.value).startswith(str(kite))


@pytest.mark.parametrize(
    "options, message",
    [
        ({"targets": ["kite[1,1]"]}, "must have 5 indices"),
        ({"targets": ["box[1,1]"]}, "no integral of the project, whose families are kite"),
        ({"amplitude": "x*box[1,1]"}, "none of its integrals is of the project"),
        ({"substitutions": "s=Sqrt[2]"}, "must stay rational"),
        ({"substitutions": "p=1"}, "p is a momentum"),
        ({"variables": "s"}, r"lacks variables of the project \(1\): d"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(kite, options, message):
    with pytest.raises(scalingrec.InputError, match=message):
        scalingrec.reduce(kite, **options)


def test_the_job_lists_the_targets_and_the_masters_and_options_override_it(kite):
    (kite / "first").write_text("kite[1,0,1,0,1]\n")
    (kite / "second").write_text("{kite[2, 0, 1, 0, 0]}\n")
    (kite / "basis").write_text("kite[2,0,1,0,1] # 21\n\nkite[1,0,2,0,2]\nkite[0,0,1,0,1]\n")
    (kite / "other.yaml").write_text(
        "jobs:\n- reduce_sectors:\n    preferred_masters: basis\n    select_integrals:\n"
        "      select_mandatory_list: [[kite, first], [second], second]\n"
    )
    labels = scalingrec.reduce(kite / "other.yaml").labels
    assert labels[0] == "kite[1, 0, 1, 0, 1]: kite[0, 0, 1, 0, 1]" and len(labels) == 4
    assert labels[-1] == "kite[2, 0, 1, 0, 0]: kite[0, 0, 1, 0, 1]"
    result = scalingrec.reduce(kite / "other.yaml", targets=["kite[2,0,1,0,0]"], masters=[])
    assert result.labels == ("kite[2, 0, 1, 0, 0]: kite[1, 0, 1, 0, 0]",)

    (kite / "basis").write_text("kite[2,0,1,0,1]*(d-4)\nkite[1,0,1,0,1]*1\n")
    with pytest.raises(scalingrec.InputError, match=r"basis: line 1.*linear combination"):
        scalingrec.reduce(kite / "other.yaml")
    (kite / JOBS).unlink()
    with pytest.raises(scalingrec.InputError, match="give --targets or --amplitude"):
        scalingrec.reduce(kite)


@pytest.mark.parametrize("line", ["[@]", " - [@]", "[kite,@]", "- [ kite, @ ]", "- kite[@] # 13"])
def test_a_list_has_any_of_kiras_forms(kite, line):
    indices = "2,0,1,0,0", "1,-1,1,1,0"
    (kite / "list").write_text("".join(line.replace("@", own) + "\n" for own in indices))
    (kite / JOBS).write_text("jobs: [{kira2math: {target: [[kite, list]]}}]")
    table = str(scalingrec.reduce(kite, targets=[f"kite[{own}]" for own in indices]))
    assert str(scalingrec.reduce(kite)) == table
    if "kite" in line:
        assert str(scalingrec.reduce(kite, targets=kite / "list")) == table


def test_a_rule_for_the_symbol_that_is_one_is_refused(kite):
    with pytest.raises(scalingrec.InputError, match=r"a rule for m2.*--set does"):
        scalingrec.reduce(kite, amplitude=TARGET[0], insert="{m2 -> 4}")


@pytest.mark.filterwarnings("ignore:integrals that no rule reduces")
def test_the_symbol_that_is_one_is_so_in_the_amplitude_too_unless_it_is_kept(kite):
    amplitude = "m2*j[kite,2,0,1,0,0] + m2^2*j[kite,0,0,1,0,1]"
    assert str(scalingrec.reduce(kite, amplitude=amplitude)) == "j[kite, 1, 0, 1, 0, 0]*(d/2)"
    kept = str(scalingrec.reduce(kite, amplitude=amplitude, substitutions="m2=m2"))
    assert kept == "j[kite, 1, 0, 1, 0, 0]*((d + 2*m2^2 - 2)/2)"
    assert str(scalingrec.reduce(kite, "d,m2,s", amplitude=amplitude)) == kept
    with (kite / JOBS).open("a") as file:
        file.write("  - kira2math: {target: [[kite, 31, 5, 0]], reconstruct_mass: true}\n")
    assert str(scalingrec.reduce(kite, amplitude=amplitude)) == kept


def test_an_integer_dimension_earns_a_note(kite):
    with pytest.warns(scalingrec.ScalingrecWarning, match="only if no integral diverges"):
        scalingrec.reduce(kite, targets=TARGET, substitutions="d=4")


@pytest.mark.filterwarnings("ignore:I is a plain symbol")
def test_targets_keep_their_spelling_and_names_their_meaning(kite):
    for file in FAMILIES, KINEMATICS:
        change(kite / file, "m2", "m_e")
    change(kite / KINEMATICS, "[s, 2]", "[I, 2]")
    change(kite / KINEMATICS, "p], s]", "p], I^2]")
    target = ["GLI[kite,{1,0,1,-1,0}]"]
    table = scalingrec.reduce(kite, targets=target, substitutions="m_e=m_e")
    assert table.labels == ("GLI[kite, {1, 0, 1, -1, 0}]: GLI[kite, {1, 0, 1, 0, 0}]",)
    assert str(table.to_sympy()) == "[I**2 + m_e]"


def test_the_command_leaves_the_project_alone_and_its_equations_give_the_same(kite, tmp_path):
    files = {path: path.stat().st_mtime_ns for path in [kite, *kite.rglob("*")]}
    (targets := tmp_path / "targets").write_text(
        "kite[2,1,1,1,1]\nkite[1,1,0,0,0]\nkite[1,-1,1,0,2]"
    )
    table, system = tmp_path / "table.inc", tmp_path / "system.kira.gz"
    done = run("reduce", kite, "--targets", targets, "--equations", system, "-o", table)
    assert "seeds: " in done.stderr and "masters (" in done.stderr
    assert (
        run("solve", system, "--targets", targets, "--format", "form").stdout == table.read_text()
    )
    run("check", table, kite, "--targets", targets)
    run("check", table, kite / JOBS, "--project", "--targets", targets, "--set", "s=2*s", status=1)
    assert "outputs" in run("degrees", kite, "--targets", targets).stdout
    assert files == {path: path.stat().st_mtime_ns for path in [kite, *kite.rglob("*")]}
    assert "is for `scalingrec reduce`" in run("solve", kite, status=2).stderr
    assert "no such folder" in run("reduce", tmp_path / "absent", status=2).stderr
