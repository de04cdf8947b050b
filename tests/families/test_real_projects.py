"""Public Kira projects, against Kira's own values and against fresh identities."""

import re

import pytest
from feynman import Oracle, integral, symmetries_in, table_at

import scalingrec
from scalingrec.syntax import read_integrals


def test_a_users_project_gives_kiras_masters_and_values(data):
    project = data / "projects" / "doublebox-masses"
    names, *points = (line.split() for line in (project / "numerics").read_text().splitlines()[1:])
    results = project / "results" / "DB"
    values = dict(zip(names, map(int, points[0]), strict=True))
    assert len({m for rule in table_at(project, values).values() for m in rule}) == 31

    text = re.sub(r"\s", "", (results / "numerics_2147483647_0.m").read_text())
    blocks = re.split(r"\{\{([\d,]+)\},\{", text)[1:]
    assert len(blocks) == 2 * len(points)
    for point, block in zip(blocks[::2], blocks[1::2], strict=True):
        theirs = {}
        for name, number in re.findall(r"\{(DB\[[-\d,]+\]),(\d*)", block):
            if number:
                theirs[next(reversed(theirs))][integral(name.replace(",", ", "))] = int(number)
            else:
                theirs[integral(name.replace(",", ", "))] = {}
        values = dict(zip(names, map(int, point.split(",")), strict=True))
        ours = table_at(project, values, 2**31 - 1, masters=str(results / "masters"))
        assert {target: rule for target, rule in ours.items() if rule} == theirs  # it omits zeros


def test_light_by_light_in_one_command(data):
    project = data / "projects" / "light-by-light"
    given = {"amplitude": data / "tables" / "unreduced_amplitude.m", "series": ("eps", 0)}
    with pytest.warns(scalingrec.ScalingrecWarning, match=r"taken as d=4-2\*eps"):
        result = scalingrec.reduce(project, insert=project / "masters.m", **given)
    assert scalingrec.check(str(result).removesuffix(" + O[eps]^1"), project / "finite.m")


@pytest.mark.parametrize(
    "name", ["box1l", "diamond2l", "diamond3l", "tth2l_b16", "box2l", "xbox2l2m", "tth2l_b25"]
)
def test_a_benchmark_obeys_fresh_identities_and_needs_no_other_masters(data, name, tmp_path):
    oracle = Oracle(project := data / "projects" / name)
    given = {"equations": tmp_path / "system.kira"}
    if name == "box2l":  # all of its 35,000 targets would take a minute
        targets = read_integrals(project / "integrals")
        simpler = [u.text for u in targets if sum(a - 1 for a in u.indices if a > 0) < 2]
        given["targets"] = tmp_path / "targets"
        given["targets"].write_text("\n".join(simpler))
    table = table_at(project, oracle.values, **given)
    n_relations, broken = oracle.violations(table)
    assert n_relations > 0.9 * len(table) and not broken
    pairs = list(symmetries_in(tmp_path / "system.kira"))
    assert pairs and all(oracle.are_equal(*pair) for pair in pairs[:: len(pairs) // 50 + 1])
    if preferred := {integral(u.text) for u in read_integrals(project / "preferred-masters")}:
        assert {master for rule in table.values() for master in rule} == preferred


def test_better_masters_keep_the_hardest_benchmark_cheap(data):
    """Its two hardest targets."""
    targets = ["basis[1,1,1,1,1,3,1,0,-2]", "basis[1,1,1,1,1,1,3,-2,0]"]
    result = scalingrec.reduce(data / "projects" / "box2l", targets=targets)
    assert len(result.stats["masters"]) == 39
    assert result.probes == pytest.approx(2500, rel=0.05)


def test_the_probes_of_a_benchmark(data):
    assert scalingrec.reduce(data / "projects" / "diamond2l").probes == pytest.approx(
        1636, rel=0.05
    )
