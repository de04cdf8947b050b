import gzip

import pytest
from syntax.oracle import exact

from scalingrec.errors import InputError
from scalingrec.syntax import Unknown, is_kira_system, read_equations, read_integrals, to_sympy

KIRA = "T[1,0]*(d-4)\nT[0, 1] * (2)\nT[1,0]*(s)\n\n\nT[0,1]*(1/s)\nT[1,1]\n"
ROWS = [{"T[1, 0]": "d + s - 4", "T[0, 1]": "2"}, {"T[0, 1]": "1/s", "T[1, 1]": "1"}]


@pytest.fixture
def saved(tmp_path):
    def save(text, name="system"):
        (tmp_path / name).write_bytes(text.encode())
        return tmp_path / name

    return save


def shown(system):
    def text(node):
        [function] = exact(system.graph, [node], system.variables)
        return str(to_sympy(function, system.variables))

    return [{str(unknown or ""): text(node) for unknown, node in row} for row in system.rows()]


@pytest.mark.parametrize(
    "text",
    [
        KIRA,
        KIRA.replace("\n", "\r\n"),
        KIRA.replace("\n", "\r\r\n"),
        "# one\nT(1,0)*(d-4+s)\n-T(0,1)*-2\n# two\n\nT(0,1)*1/s\n+T(1,1)\n",
        "(d-4+s)*T[1,0] == -2*T[0,1] && T[0,1]/s == -T[1,1]",
        "{(d-4+s)*T[1,0] + 2*T[0,1], T[1,1] -> -T[0,1]/s}",
        "{(d-4+s)*T[1,0] + 2*T[0,1], T[0,1]/s + T[1,1]}",
        "ibps = {(d+s) T[1,0] == 2 (2 T[1,0] - T[0,1]),\n T[1,1] == -T[0,1]/s};",
        "T[1,0]*(d-4+s) + T[0,1]*(2) == 0\nT[0,1]/s + T[1,1] == 0\n",
    ],
)
def test_one_system_in_each_notation(saved, text):
    system = read_equations([saved(text)])
    assert shown(system) == ROWS
    assert system.variables == ("d", "s")
    assert [unknown.indices for unknown in system.unknowns] == [(1, 0), (0, 1), (1, 1)]


def test_folders_files_and_places(saved, tmp_path):
    saved("7*(x)\n5*(1)\n\n5*(y)\n", "part10.kira")
    (tmp_path / "part2.kira.gz").write_bytes(gzip.compress(b"9*(1)\n7*(2)"))
    saved("7\n", "targets")
    system = read_equations([tmp_path, saved("{0,\n weight[5] == x}", "more.m")])
    assert [unknown.weight for unknown in system.unknowns] == [9, 7, 5]
    assert shown(system)[3:] == [{}, {"weight[5]": "1", "": "-x"}]
    assert [system.place(k).removeprefix(f"{tmp_path}/") for k in range(5)] == [
        "part2.kira.gz:1:1",
        "part10.kira:1:1",
        "part10.kira:4:1",
        "more.m:1:2",
        "more.m:2:2",
    ]


def test_lines_that_are_terms_are_not_silently_taken_for_equations(saved):
    system = read_equations([saved("G[2]*(s[1])\nG[1]*(1)\n\nG[3]*(1)\n")], ["s[1]"])
    assert shown(system) == [{"G[2]": "s[1]", "G[1]": "1"}, {"G[3]": "1"}]
    assert "all unknowns vanish" in read_equations([saved("d*G[2]\ns*G[1]\n")]).notes[0]


def test_scalar_products_in_coefficients_are_variables(saved):
    system = read_equations([saved("{sp[p,p]*j[b,2] == sp[p,q]*j[b,1] + c[a]}")])
    assert system.variables == ("sp[p, p]", "sp[p, q]")
    assert list(map(str, system.unknowns)) == ["j[b, 2]", "j[b, 1]", "c[a]"]
    assert "sp[p, p]" in system.notes[0]
    assert read_equations([saved("j[2]*(1)\nj[1]*(sp[p,p])\n\n")]).variables == ("sp[p, p]",)


def test_equations_that_mathematica_has_decided(saved):
    assert shown(read_equations([saved("{G[1], True, False}")]))[1:] == [{}, {"": "1"}]


def test_a_kira_file_needs_no_brackets_round_a_coefficient(saved):
    assert shown(read_equations([saved("G[1]*x-1", "a.kira")])) == [{"G[1]": "x - 1"}]


def test_substitutions_and_variables(saved):
    system = read_equations([saved(KIRA)], ["z", "eps"], ["s=1", "d=4-2*eps"])
    assert (shown(system)[0]["T[1, 0]"], system.variables) == ("1 - 2*eps", ("z", "eps"))
    system = read_equations([saved("{s[1,2]*a + b == 0}")], ["s[1,2]"])
    assert shown(system) == [{"a": "s[1, 2]", "b": "1"}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{G[1],\n G[1]*G[2] + G[3]}", r"line 2, column 2: .*non-linear.* G\[1\]\*G\[2\]"),
        ("{G[1]^2}", "non-linear"),
        ("{1/(1 + G[1])}", "non-linear"),
        ("G[1]*(1)\n\nG[2]*(1)\nG[1]*(G[3])\n", r"line 4, .*non-linear.*G\[3\]"),
        ("G[1]*(1)\nG[2]*(x+\n", "line 2, .*cut off"),
        ("G[1]*(1)\nG[2]*\n", "line 2, .*cut off"),
        ("G[1]*(1)\nx*(1)\n", "line 2, .*expected a term"),
        ("G[1]*(1/(x-x))\n", "column 9: .*zero"),
        ("{G[1] = G[2]}", "'=='"),
        ("{G[n_] -> G[2]}", "'=='"),
        ("G[1]*(1)\n# two\nG[2]*(1)\n", "line 2, .*comment end the equation"),
        ("G[1]*x - 1\nG[2]*y - 1\n", "line 1, .*ambiguous"),
        ("{x + y}", "no equation has an unknown"),
        ("\n", "no equations"),
    ],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_equations([saved(text)])


@pytest.mark.parametrize(
    "text",
    [
        "{G[1,-1],\nG[0,2]}",
        "G[1,-1] # 3\r\n  G(0,2)#1\r\n",
        "masters = {G[1,-1], G[0,2]};",
        "G[1,-1],\nG[0,2],\n",
    ],
)
def test_lists_of_integrals(saved, text):
    assert [(u.head, u.indices) for u in read_integrals(saved(text))] == [
        ("G", (1, -1)),
        ("G", (0, 2)),
    ]


def test_lists_of_integrals_as_fire_has_them(saved):
    assert [u.text for u in read_integrals(saved("{{7,{1,-1}}, {7,{0,2}}}"))] == [
        "G[7, {1, -1}]",
        "G[7, {0, 2}]",
    ]


def test_lists_of_weights(saved):
    assert [unknown.weight for unknown in read_integrals(saved("17\n0\n1\n"))] == [17, 0, 1]
    with pytest.raises(InputError, match=r"line 2, .*expected an integral"):
        read_integrals(saved("G[1]\n2*G[2]\n"))


@pytest.mark.parametrize(
    ("text", "head", "indices"),
    [
        ("G[1, -2]", "G", (1, -2)),
        ('GLI["t", {1, 0}]', 'GLI["t"]', (1, 0)),
        ("G[7, {1, 0}]", "G[7]", (1, 0)),
        ("f[x]", "f[x]", ()),
        ("a", "a", ()),
    ],
)
def test_families_and_indices(text, head, indices):
    assert Unknown.of(text) == (text, head, indices, None)


def test_telling_a_system_from_expressions(saved, tmp_path):
    assert is_kira_system(tmp_path)
    assert is_kira_system(saved("1*(x)\n2*(y)\n\n2*(x)\n"))
    for text in ["2*(x+1)\n3*(x+2)\n", "2*(x)\n\n3*(y)\n", "2*(x)+(y)\n2*(y)\n\n2*(x)\n", "{G[1]}"]:
        assert not is_kira_system(saved(text))


def test_real_systems(data):
    box = read_equations([data / "systems/double-box/IBP_all.txt"])
    assert (len(box), box.variables) == (676, ("d", "s", "t"))
    assert set(box.unknowns) <= set(
        read_integrals(data / "systems/double-box/OrderedIntegrals.txt")
    )
    pentagon = read_equations([data / "systems/tth-pentagon/system.kira"])
    assert (len(pentagon), len(pentagon.variables)) == (2093, 8)
    assert set(read_integrals(data / "systems/tth-pentagon/targets")) <= set(pentagon.unknowns)


@pytest.mark.parametrize(
    "text, message",
    [
        ("{G[2] == CubeRoot[2] G[1], CubeRoot[2]^2 G[2] == 2 G[1]}", "only square roots"),
        ("{G[2] == G[1] + O[x]^2, G[3] == G[1] + O[x]^2}", "no one quantity"),
    ],
)
def test_a_system_that_cannot_be_solved_exactly(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_equations([saved(text)])
