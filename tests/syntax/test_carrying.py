"""What is not computed is carried unchanged, or refused by name."""

import random

import pytest
import sympy
from syntax.oracle import converted, exact, functions, notes_for, reads_back, simplified
from syntax.programs import run_form

from scalingrec.errors import InputError
from scalingrec.syntax import flat_layout, parse_document, parse_result, variable_names, write

OFF = "Off statistics;\n"
VECTORS = "Symbols x; Vectors p, q; Indices mu, nu; "


def random_word_sum(chance, depth):
    if not depth:
        return chance.choice(["A(1)", "A(2)", "B", "g_(1,mu)", "g5_(1)", "f(1,0)", "x", "i_", "2"])
    left, right = (random_word_sum(chance, chance.randrange(depth)) for _ in "lr")
    return chance.choice(["{}-{}", "{}*{}", "({})*({})", "({}+{})^2", "{}/x*{}"]).format(
        left, right
    )


def test_form_finds_no_difference_for_things_that_do_not_commute(tmp_path):
    chance = random.Random(4)
    head = "Symbols x; Indices mu; CFunctions f; Functions A, B;\n"
    texts = ["x*A(1)*B(2) - x*B(2)*A(1)", *(random_word_sum(chance, 4) for _ in range(40))]
    source = head + "".join(f"Local F{k} = {text};\n" for k, text in enumerate(texts))
    # The result comes first, so that FORM knows only what the result declares.
    program = f"{OFF}#include result.h\n.sort\n{head}"
    program += "".join(f"Local D{k} = F{k} - ({text});\n" for k, text in enumerate(texts))
    program += "Print F0, " + ", ".join(f"D{k}" for k in range(len(texts))) + ";"
    zeros = "".join(f"D{k}=0;" for k in range(len(texts)))
    printed = run_form(tmp_path, converted(source, "form"), program)
    assert printed == "F0=A(1)*B(2)*x-B(2)*A(1)*x;" + zeros
    assert reads_back(source)


@pytest.mark.parametrize(
    "text",
    [
        "Functions A,B; Local F = x*A(1)*B(2) - x*B(2)*A(1);",
        "AutoDeclare NF A; Local F = x*A1*A2 - x*A2*A1;",
        "NTensors t1,...,t3; Local F = x*t1(1)*t3(1) - x*t3(1)*t1(1);",
        "x*g_(1,mu)*g_(1,nu) - x*g_(1,nu)*g_(1,mu)",
        "   F =\n      A(1)*B(2)*x - B(2)*A(1)*x;\n",
        "FORM 4.3\n    F A,B;\n    L F = A*B - B*A;\n    .end\n\n   F =\n      A*B - B*A;\n",
    ],
)
def test_an_order_is_kept_in_every_format(text):
    assert simplified(text).count("NonCommutativeMultiply[") == 2
    loaded = sympy.sympify(converted(text, "sympy"))
    assert len((loaded[sympy.Symbol("F")] if isinstance(loaded, dict) else loaded).args) == 2
    assert reads_back(text)


@pytest.mark.parametrize(
    ("source", "subject"),
    [
        ("S n; CF G; id G(n?pos_,1) = n*n;", "G(3,1) + G(-3,1)"),
        ("S n,m; CF G; id G(?a,n?{2,3},m?!{,1}) = G(?a)*(n+n);", "G(7,2,5) + G(2,1) + G(4,4)"),
        ("S a,b,c,n; CF G; Set ab:a,b; id G(n?ab,?z) = n;", "G(a,1) + G(b)"),
        ("S n; CF G; id G(n?{>=0}) = n/2;", "G(4) + G(-4)"),
        ("S x; CF f,h; id f?(x) = f(x,x);", "f(x)"),
        ("F A,B; id A(1)*B(2) = B(2)*A(1)*2;", "A(1)*B(2) + B(2)*A(1)"),
        ("S n,m; F A; id disorder A(n?)*A(m?) = -A(m)*A(n);", "A(2)*A(1)"),
        ("S s,t; id s = t; id t = s;", "s + 2*t"),
        ("S s,t; id s = t; also t = s;", "s + 2*t"),
        ("CF f(antisymmetric),h; id h(1) = f(2,1) + 2*f(1,2);", "h(1)"),
        ("S d; Dimension d; I mu,nu=0; CF h; id h(1) = d_(mu,mu) + d_(nu,nu);", "h(1)"),
        ("S n; I a=n,b=n; CF h; id h(1) = d_(a,b)*d_(a,b) + n*exteuclidean_(4,6);", "h(1)"),
        ("S n; I a=n,b=n; CF h,f; id h(1) = (n + d_(a,b))*(n - d_(a,b))*f(1,0)^2;", "h(1)"),
        ("V p,q; I mu; T t; CF h; id h(1) = t(mu)*p(mu) + p(mu)*q(mu);", "h(1)"),
        ("S x; CF h,den; id h(1) = h(den(x+1))*g_(1,5_)*abs_(-2)*fac_(3);", "h(1)"),
        ("S x; CTable f(1:2); Fill f(1) = x; Fill f(2) = f(1)*x;", "f(2)"),
    ],
)
def test_form_does_the_same_with_the_result_as_with_the_input(source, subject, tmp_path):
    def outcome(text):
        lines = text.replace("; ", ";\n").splitlines()
        start = next(k for k, line in enumerate(lines) if line.startswith(("id", "Fill")))
        declarations, statements = "\n".join(lines[:start]), "\n".join(lines[start:])
        local = f"Local subject = {subject};"
        body = f"{statements}\n{local}" if "Fill" in text else f"{local}\n{statements}"
        terms = run_form(tmp_path, "", f"{OFF}{declarations}\n{body}\nPrint +s;")
        return sorted(terms.rstrip(";").replace("-", "+-").split("+"))

    assert outcome(converted(source, "form")) == outcome(source)
    assert reads_back(source, "form")


@pytest.mark.parametrize(
    ("rules", "subject", "printed"),
    [
        ("{s -> t, t -> s}", "s + 2*t^2", "t+2*s^2"),
        ("{G[3] -> G[2], G[2] -> x G[1], G[1] -> G[1]}", "G(3) + G(2)", "G(1)*x+G(2)"),
        ("{G[n_Integer?Positive] :> G[n - 1], G[0] -> x}", "G(1) + G(-1)", "G(-1)+G(0)"),
    ],
)
def test_a_list_of_rules_acts_at_once_in_form(rules, subject, printed, tmp_path):
    head = f"{OFF}Symbols s, t, x; CFunctions G; Local F = {subject};"
    program = f"{head}\n#include result.h\nPrint;"
    assert run_form(tmp_path, converted(rules, "form"), program) == f"F={printed};"
    assert reads_back(rules, "form")


def test_form_is_told_of_the_room_that_many_rules_at_once_need(tmp_path):
    written = converted("{" + ",".join(f"f[{k}] -> f[{k + 1}]" for k in range(2600)) + "}", "form")
    setting = written[written.index("#:") : written.index("\n")]
    program = f"{setting}\n{OFF}CFunctions f; Local F = f(1);\n#include result.h\nPrint;"
    assert run_form(tmp_path, written, program) == "F=f(2);"


def test_rules_that_do_not_touch_stay_plain_statements():
    assert "al " not in converted("{G[3] -> G[1], G[1] -> G[1], G[2] -> G[3]}", "form")


@pytest.mark.parametrize(
    "text",
    [
        "{f[n_Integer] :> n/x, g[n_?Positive] -> n, h[a__] :> g[a], k[n_] /; n > 0 :> 1/n}",
        "{f[n_, m_] :> n /; n >= 2 && MemberQ[{1, 2}, m], f[x_h] -> x, f[n_] :> n}",
        "f[n_] := n /; n > 0; g[x_:0, y_.] := x; h[1 | 2, ___] = 3; k[f_[x_]] := x;",
        "t = {HoldPattern[g[1]] -> 2, x_Symbol -> x, f[\\[Alpha]_Real] -> \\[Alpha]}",
    ],
)
def test_mathematicas_patterns_are_the_same(text):
    assert simplified(text) == text
    assert simplified(converted(text, "json")) == text
    assert reads_back(text, "mathematica", "json")
    with pytest.raises(InputError, match="is Mathematica's own"):
        converted(text, "form")


@pytest.mark.parametrize(
    ("text", "options", "result"),
    [
        ("id G(n?pos_,m?) = n;", {}, "{G[n_Integer?Positive, m_] -> n}"),
        ("{f[n_] :> n d, g[1] -> n}", {"substitutions": ["n=2"]}, "{f[n_] :> d*n, g[1] -> 2}"),
        ("n = 3; f[n_] := n + 1; b = f[n]", {}, "n = 3; f[n_] := n + 1; b = f[3];"),
        ("{G[m_t] -> m_t, f[i_] -> i}", {}, "{G[mt] -> mt, f[i_] -> i}"),
        ("Order(eps^2) + O(eps^2)", {}, "Order[eps^2] + O[eps^2]"),
        ("tgamma(1+eps)/eps + log (x)", {}, "tgamma[1+eps]*(1/eps) + log[x]"),
        ("gamma(1+x) + dilogarithm(1+x)", {}, "gamma[1+x] + dilogarithm[1+x]"),
        ("gamma(1+x) + gamma", {}, "gamma*(x + 2)"),
        ("Local F = f (x) + x (1 + x);", {}, "F = f[x] + (x*(x + 1))"),
        ("   a = x (1 + y);\n", {}, "a = x*(y + 1)"),
        ("PolyRatFun rat,RAT; Local F = rat(ep,1)*RAT(1+ep,1) + rat(1,1+ep);", {}, "F = 1"),
        ("PolyRatFun r,R; r(ep,1)*R(1+ep,1) + r(1,1+ep)", {}, "1"),
        ("PolyFun acc; Local F = acc(1+x)*2;", {}, "F = 2*(x + 1)"),
        ("pow(x,2)*pow(y,-1) + 2*x + y", {}, "(x + y)^2/y"),
        ("1/pow(pow(x+1, 2) - 1, (-1))^2*pow(x, y)", {}, "pow[x, y]*(x^2*(x + 2)^2)"),
        ("Local F = N(1) + D(1,2) + Gamma(x);", {}, "F = Nv2[1] + Dv2[1, 2] + Gamma[x]"),
        ("D[2]*(-1)\nD[1]*(x)\n\n", {}, "{Dv2[2] -> Dv2[1]*(x)}"),
        ("a.b - b.a + f(p.q^2, 1)", {}, "f[(p.q)^2, 1] + ((a.b) - (b.a))"),
        ("Local F = x;\n.end\nLocal H = y;", {}, "F = x"),
        ("f[p.q] (p.q)^2 + Sqrt[1 + (p.q)^2]", {}, "f[p.q]*((p.q)^2) + Sqrt[1+(p.q)^2]"),
    ],
)
def test_meanings(text, options, result):
    assert simplified(text, **options) == result
    assert reads_back(text, "mathematica", "form", "json", **options)


@pytest.mark.parametrize(
    ("text", "format", "message"),
    [
        ("Symbols ep(:1); Local F = (1+ep)^3;", "form", "column 1: the limit on the powers of ep"),
        (VECTORS + "L F = (p(mu)*q(mu))^2;", "form", "summed index mu"),
        (VECTORS + "L F = x/(p(mu)*q(mu));", "form", "summed index mu"),
        (VECTORS + "L A = p(mu)*q(mu);\n.sort\nL F = A*A;", "form", "summed index mu"),
        ("CF f,g; L A = f(N1_?)*g(N1_?);\n.sort\nL F = A^2;", "form", "summed index N1_"),
        ("S x; L F = x;\n.sort\nL F = x^2; L H = F;", "form", "line 3, column 18: F has its new"),
        ("S x; G F(x) = x^2;\n.store\nS y; L G = F(y);", "form", "F has parameters"),
        ("S x,y; L F = x*replace_(x,y);\n.sort\nL G = F*x;", "form", "or a replace_"),
        ("(a + O[eps]) - (b + O[eps])", "form", "would cancel"),
        ("(1 + O(x))/(1 + O(x))", "form", "non-linearly"),
        ("{f[a_] :> a[1]}", "form", "a_ is used as a head"),
        ("M := Matrix(3,3,[[1,x],[y,2]]);", "form", "do not fit its size"),
        ("<|a -> x, a -> y|>", "form", "a key is given twice"),
        ("x**2 + 0x10", "form", "plain decimal digits"),
        ("x**2 + 1_000", "form", "plain decimal digits"),
        ("Matrix(2,2,x)", "form", "do not fit its size"),
        ("a := D(f)(x)*y;", "form", "convert it to diff"),
        ("Symbol('Catalan') - Catalan", "sympy", "two different things are named Catalan"),
        ("Auto S e(:1); Local F = (1+ep)^3;", "form", "limit on the powers of e"),
        ("PolyRatFun rat(expand,ep,2); Local F = rat(1,1+ep);", "form", "option of PolyRatFun"),
        ("Modulus 7; Local F = 8;", "form", r"\(Modulus\)"),
        ("repeat id f(1) = x;", "form", r"\(repeat\)"),
        ("Local F = x; once x = y;", "form", r"\(once\)"),
        ("id select s f(x?) = x;", "form", "option of FORM's id"),
        ("Local F = x*coeff_;", "form", "coeff_ depends"),
        ("Local F = f({1+2});", "form", "calculator"),
        ("Local F = x; Local H = F[x];", "form", "bracket of an expression"),
        ("Local F = x; id x = y;\n.sort\nLocal H = F;", "form", "line 3.*F may have been changed"),
        ("Functions A; Local F = 1/(1 + A(1));", "form", r"A\[1\] does not commute"),
        ("Functions A, B; Local F = (A + B)^100;", "form", "too many terms"),
        ("A[1]**B[2]", "form", "NonCommutativeMultiply"),
        ("G[1] p.q^2", "form", "second factor"),
        ("(1 + eps + O(eps^2)) - (1 + O(eps^2))", "form", r"O\[eps\^2\] would cancel"),
        ("f[a__] :> a x", "mathematica", "a is a sequence"),
        ("a = n; f[n_] := a", "mathematica", "pattern's name"),
        ("a = 1; b := a; a = 2", "mathematica", "changes a after"),
        ("Eq(x, y)", "sympy", "`solve` takes equations"),
        ("x**2 + oo", "sympy", "oo is not a rational function"),
        ("Add(Symbol('x'), Integer(1))", "sympy", "srepr"),
        ("id s = t; id t = s;", "mathematica", "one after the other"),
        ("id f(?a) = 1;", "mathematica", r"f\(\?a\) is FORM's own"),
        ("f[n_Integer] :> n", "sympy", "not translated for sympy"),
        ("f[n_] := n; f[1] = 5", "form", r"f\[1\] overrides"),
    ],
)
def test_refusals(text, format, message, monkeypatch):
    monkeypatch.setattr("scalingrec.syntax.reading.words._MOST_STEPS", 10_000)
    with pytest.raises(InputError, match=message):
        converted(text, format)


@pytest.mark.parametrize(
    "text",
    [
        "S x; F B, A; L F = B*exp_(A,2) - exp_(A,2)*B*x;",
        "S x; F A, B; CF f; L F = B*f(A) - f(A)*B*x;",
        VECTORS + "L F = (p(mu) + x*q(mu))*q(mu)*p(nu)^2/x;",
        "S x; L F = x;\n.sort\nL F = F^2;\n.sort\nL F = F + 1;",
    ],
)
def test_form_prints_the_same_for_a_program_and_its_result(text, tmp_path):
    result = converted(text, "form")
    program = "{}\n.sort\nid den(x?) = 1/x;\nPrint F;"
    ours = run_form(tmp_path, result, OFF + program.format("#include result.h"))
    assert ours == run_form(tmp_path, "", OFF + "CF den;" + program.format(text))


def test_operators_are_no_order_terms():
    assert simplified("x*O[q] + O[g] - O[g]") == "O[q]*(x)"


def test_a_flat_matrix_gets_its_shape():
    assert simplified("Matrix(2, 3, [1, x, y, 2, 3, 4])") == "{{1, x, y}, {2, 3, 4}}"
    assert simplified("M := Matrix(2,[[1,x],[y,2]]);") == "M := {{1, x}, {y, 2}}"


def test_what_form_cannot_say_of_lists_is_noted():
    assert "never acts: x" in notes_for("{{x -> 1, y -> 2}, {x -> 2, z -> 1}}", "form")
    assert "name of a list is a plain symbol: a" in notes_for("a = {1, x}; b = a;", "form")


def test_a_condition_may_have_a_line_of_its_own():
    assert simplified("f[n_] :=\n n n\n /; n > 0\nh = 2") == "f[n_] := n^2 /; n > 0; h = 2;"


def test_a_substitution_does_not_pass_a_pattern_by():
    with pytest.raises(InputError, match="--set cannot reach the d"):
        parse_document("f[n_] /; n > d :> d", substitutions=["d=4"])


def test_a_legal_name_keeps_its_owner(tmp_path):
    text = "c_1 = x; c1 = y; a = 1; a = 2"
    program = f"{OFF}#include result.h\nPrint c1, a;"
    assert run_form(tmp_path, converted(text, "form"), program) == "c1=y;a=2;"
    assert "c_1 as c1v2" in notes_for(text, "form")
    assert "c_1 as c1v2" in notes_for(text, "mathematica")
    assert notes_for(text, "sympy") == notes_for("{G[1] -> x*G[2]}", "form") == ""
    assert reads_back(text)


@pytest.mark.parametrize(
    ("text", "format", "note"),
    [
        ("id a = b; id b = c;", "mathematica", "apply these rules in turn"),
        ("Local F = x; id x = y;", "json", "not applied"),
        ("CF f(symmetric); Local F = f(2,1);", "sympy", "declared of f"),
        ("x*D[1,0]", "mathematica", "of its own for it: D[...]"),
        ("f[n_] -> n", "sympy", "no patterns"),
    ],
)
def test_what_a_format_cannot_say_is_noted(text, format, note):
    assert note in notes_for(text, format)
    assert notes_for(text, "form") == ""


def test_kiras_names_are_the_same_in_its_format():
    text = "fam_1[2]*(-1)\nfam_1[1]*(m_t)\nfam1[1]*(I*(E)+(mt))\n\n"
    assert converted(text, "kira") == text
    assert notes_for(text, "kira") == ""
    assert "ee_" not in converted(text, "form")
    assert reads_back(text, "kira", "form", "mathematica")


def test_sympys_functions_are_its_own_again():
    text = "log(1 + x)*x**2 + gamma(x + 1)*EulerGamma + Function('exp')(x) + f(x + 1) + O(x**9)"
    assert sympy.sympify(converted(text, "sympy")) == sympy.sympify(text)
    assert converted("log[x]", "sympy") == "Function('log')(x)\n"


NAMES = ["Print[7*6]", "Exit[1]", "Run[ls]", "Quit", 'Get["f"]', "f[Abort[]]", "f[7*6]", "N(1)"]


@pytest.mark.parametrize("format", ["mathematica", "form", "sympy", "json"])
def test_the_names_of_outputs_stay_text(format):
    kept = ["G(1,0)", "TopoA[1,1]", "j[box,1,1]", "NonPlanar[2]", "Box[1]", "E", 'GLI["t",{1}]']
    layout = flat_layout(len(NAMES + kept), NAMES + kept)
    assert layout.labels[:4] == tuple(f'"{name}"' for name in NAMES[:4])
    assert all(label[0] in '"⟦' for label in layout.labels[4 : len(NAMES)])
    assert layout.labels[len(NAMES) :][:5] == (
        ("G[1, 0]", "TopoA[1, 1]", "j[box, 1, 1]", "NonPlanar[2]", "Box[1]")
    )
    values = functions(parse_document("x")) * len(layout.labels)
    written = "".join(write(layout, ["Run[ls]"], values, format))
    result = parse_result(written, layout, ["Run[ls]"])
    assert result.differences == []
    assert exact(result.graph, result.outputs, ["Run[ls]"]) == values


@pytest.mark.parametrize("name", ["Print[7*6]", "f[9^9^9]", 'f["a\\", "];Exit[];("]'])
def test_a_variable_cannot_compute(name):
    with pytest.raises(InputError, match="cannot be the name of a variable"):
        variable_names([name])
