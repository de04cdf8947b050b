"""Through the command line, a result means what its input does."""

import re
import subprocess
import sys

import pytest
import sympy
from syntax.oracle import converted, functions
from syntax.programs import run_form, tool
from terminal import run

from scalingrec.syntax import flat_layout, parse_document, write

ROOTS = "{x/(1-x)^(3/2) + 1/Sqrt[1-x], G[1]/(Sqrt[8] + I*x) + Pi*E}"


def test_roots_and_constants_in_every_command(tmp_path):
    source, result = tmp_path / "in.m", tmp_path / "out.py"
    source.write_text(ROOTS)
    run("reconstruct", source, "-o", result, "--expand")
    x = sympy.Symbol("x")
    first, second = sympy.sympify(result.read_text())
    assert sympy.simplify(first - sympy.sqrt(1 - x) / (x - 1) ** 2) == 0
    expected = sympy.Function("G")(1) / (sympy.sqrt(8) + sympy.I * x) + sympy.pi * sympy.E
    assert sympy.simplify(second - expected) == 0
    run("check", result, source)
    # The outputs are the coefficients of Sqrt[1-x], I*G[1], Sqrt[2]*G[1] and 1.
    reply = run("evaluate", source, input="101 2 3 5\n").stdout.split()
    assert list(map(int, reply)) == [pow(16, -1, 101), -5 * pow(33, -1, 101) % 101, 98, 6]


def test_a_system_with_i(tmp_path):
    system, table = tmp_path / "system.m", tmp_path / "table.h"
    system.write_text("{G[2] + I*G[1] == 0, I*G[2] - G[1] == 0, G[3] == Zeta[3]*m_t + G[2]}")
    assert "m_t as mt" in run("solve", system, "-o", table).stderr
    program = """Off statistics; CFunctions G; Local F = G(2); Local H = G(3) - G(2);
        #include result.h
        Print;"""
    assert run_form(tmp_path, table.read_text(), program) == "F=-G(1)*i_;H=Zeta(3)*mt;"
    run("check", table, system, "--system")


def test_mathics_finds_that_results_mean_what_their_inputs_do(tmp_path):
    subjects = "{f[2], f[-2], f[1/2], f[y], f[1, 2], s + 2 t}"
    values = [
        "1/(1 + Sqrt[x y] + I Sqrt[x])",
        "Sqrt[x^2]/(1 - x)^(3/2) + Sqrt[-12]/(1 + Sqrt[Sqrt[y]])",
    ]
    tables = [
        "{f[n_Integer?Positive] :> n n, f[n_?Negative] -> 1/n, f[a__] :> g[a] + g[a]}",
        "{f[n_] :> 1/(2 n) /; n > 1, f[n_Rational] /; n < 1 :> n, s -> t, t -> s}",
    ]
    checks = []
    for text in values:
        difference = f"({converted(text)}) - ({text}) /. {{x -> -3, y -> -5}}"
        checks.append(f"Abs[N[{difference}]] < 10^-12")
    checks += [f"({subjects} /. {converted(text)}) === ({subjects} /. {text})" for text in tables]
    positive = converted("id f(n?pos_) = n*n;")
    checks.append(f"({{f[2], f[-2], f[1/2]}} /. {positive}) === {{4, f[-2], f[1/2]}}")
    checks.append(f"({converted('Functions A,B; Local F = A(1)*B(2) - B(2)*A(1);')}) =!= 0")
    checks.append(f"Expand[{converted('Local F = I^2 + i_^2 + N(1);')}] === Iv2^2 - 1 + Nv2[1]")

    names = ["Print[7*6]", "Exit[1]", "Run[ls]", "Quit", "f[Print[1]]", "Fibonacci[5]", "G(1,0)"]
    outputs = functions(parse_document("x")) * len(names)
    (tmp_path / "names.m").write_text(
        "".join(write(flat_layout(len(names), names), ["Print[ls]"], outputs, "mathematica"))
    )
    texts = ", ".join(f'"{name}"' for name in names[:-1])
    checks.append(f'Map[First, Get["names.m"]] === {{{texts}, G[1, 0]}}')
    (tmp_path / "main.m").write_text("".join(f"Print[{check}];\n" for check in checks))
    command = [tool("mathics3"), "-q", "-c", 'Get["main.m"]; Print["end"]']
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=200)
    assert done.stdout.split()[: len(checks) + 1] == ["True"] * len(checks) + ["end"]


def test_no_function_that_mathics_evaluates_is_left_as_the_name_of_an_output():
    pytest.importorskip("mathics_scanner")
    program = """from mathics.core.load_builtin import import_and_load_builtins
from mathics.session import MathicsSession
import_and_load_builtins()
known = MathicsSession().definitions.builtin
print(*(name for name in known if known[name].downvalues))"""
    listed = run("-c", program, program=[sys.executable]).stdout
    # Boxes are typesetting, and a common ending of the names of families.
    names = [f"{name}[1]" for name in re.findall(r"System`(\w+)(?<!Box)\s", listed)]
    labels = flat_layout(len(names), names).labels
    assert len(names) > 500
    assert [label for label in labels if label[0] not in '"⟦'] == []
