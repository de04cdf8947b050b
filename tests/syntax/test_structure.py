import pytest
from syntax.oracle import same, simplified

from scalingrec.errors import InputError
from scalingrec.syntax import flat_layout, parse_document, split_variables

FORM_LOG = """FORM 4.3.1 (Apr 11 2023, v4.3.1) 64-bits         Run: Mon Jan  1 10:00:00 2024
    Symbols x;
    Local F = (1+x)^2;
    Print;
    .end

Time =       0.00 sec    Generated terms =          3
               F         Terms in output =          3
                         Bytes used      =         84

   F =
      1 + 2*x
       + x^2;

  0.00 sec out of 0.00 sec
"""
FORM_PROCEDURE = """* A table
#procedure table
Symbols x, n;
CF f, rat;
  id,only f(1,n?) = + f(0,0)*rat(1,
* a comment inside
     x);
  .sort
  G total = [a+b]*x;
#endprocedure
"""
FIRE_TABLE = """{{{31,{{11,"(d-2)/
2"},{12,"-1"}}},{32,{}},{11,{{11,"1"}}}},
 {{31,{7,{2,1}}},{32,{7,{0,-1}}},{11,{7,{1,1}}},{12,{7,{1,0}}}}}"""


@pytest.mark.parametrize(
    ("text", "result"),
    [
        ("{{x, 0}, {}, {{1/y}}}", "{{x, 0}, {}, {{1/y}}}"),
        ("[[x, 1], [2, y]]", "{{x, 1}, {2, y}}"),
        ("m := Matrix([[x, 1]]):", "m := {{x, 1}}"),
        ("Matrix(1, 2, [[x, 1]])", "{{x, 1}}"),
        ("Matrix(2,2,{(2, 1) = y, (1, 2) = x},datatype = anything,shape = [])", "{{0, x}, {y, 0}}"),
        ("[y, Vector[column](3,{2 = x},storage = rectangular), z]", "{y, {0, x, 0}, z}"),
        ("array(1 .. 1, 1 .. 2,[(1, 1)=x,(1, 2)=y])", "{{x, y}}"),
        ("ImmutableDenseMatrix([[x, 1]])", "{{x, 1}}"),
        ("t = Dispatch[{f[1] -> x}];", "t = {f[1] -> x}"),
        ("<|a -> x, b -> y|>", "{a -> x, b -> y}"),
        ("{f[1] -> x,\n}", "{f[1] -> x}"),
        ("Out[3]//InputForm=\n 1 + $x", "$x + 1"),
        ('1\t"x + y"\n"x"\t- y\n', "{{1, x + y}, {x, -y}}"),
        ("\ta\t+b\n\tc\td\n", "{{a, b}, {c, d}}"),
        ("alpha beta\nmass\n2 mtsq", "{alpha*beta, mass, 2*mtsq}"),
        ("x*den[1] + den[k+p]", "den[1]*(x) + den[k+p]"),
        ("(p . q)^2/p.q + q.p", "(p.q) + (q.p)"),
        ("Local F = p.q^2/q.p;", "F = pq"),
        ("PolyRatFun prf;\nLocal F = prf(x, 2);", "F = x/2"),
        ("a = 2 +\ng x\nb = 3;", "a = g*x + 2; b = 3;"),
        ("x; y;", "{x, y}"),
        ("x;", "x"),
        ("x\n\ny\n(1+x)\n2\n", "{x, y, x + 1, 2}"),
        ("{a -> x+x, f[1] :> {y}}", "{a -> 2*x, f[1] -> {y}}"),
        ("f[1] -> x,\nf[2] -> y", "{f[1] -> x, f[2] -> y}"),
        ("a = x\nb := y\n", "a = x; b := y;"),
        ("a := x: b := y: # Maple", "a := x; b := y;"),
        ("f[x_] := x x", "f[x_] := x^2"),
        ("a = x^2 - 1; b = x - 1; c = a/b", "a = (x - 1)*(x + 1); b = x - 1; c = x + 1;"),
        ("a = 1; b = a; a = 2; c = a", "a = 1; b = 1; a = 2; c = 2;"),
        ("x = x + 1; y = 2 x", "x = x + 1; y = 2*x;"),
        ("a\t-b\t1\n-c\t(a + b)\t2 a\n", "{{a, -b, 1}, {-c, a + b, 2*a}}"),
        ("a\tb\t\n", "{{a, b}}"),
        ("a\t+\tb", "a + b"),
        ("id f(1,0) = g(0)*x;", "{f[1, 0] -> g[0]*(x)}"),
        ("Local F = x\n - y\n ;", "F = x - y"),
        ("   F =\n      x*f\n      (1) - y;\n\n   H = 0;\n", "F = f[1]*(x) + (-y); H = 0;"),
        (FORM_LOG, "F = (x + 1)^2"),
        (FORM_PROCEDURE, "f[1, n_] -> f[0, 0]*(1/x); total = x*ab;"),
        (
            FIRE_TABLE,
            "{G[7, {2, 1}] -> G[7, {1, 1}]*((d - 2)/2) + G[7, {1, 0}]*(-1), "
            "G[7, {0, -1}] -> 0, G[7, {1, 1}] -> G[7, {1, 1}]}",
        ),
        ("T[2]*(-1)\nT[1]*(d)\n\nT[3]*(2)\nT[1]*(d)\n", "{T[2] -> T[1]*(d), T[3] -> T[1]*(-d/2)}"),
        ("2*(-1)\n3*(x+1)\n", "{-2, 3*(x + 1)}"),
    ],
)
def test_structures(text, result):
    assert simplified(text) == result


@pytest.mark.parametrize(
    ("text", "values", "noted"),
    [
        ("x +\ny", ["x + y"], False),
        ("x\n*y\n/z\n^2", ["x*y/z**2"], False),
        ("x\n  -y", ["x - y"], False),
        ("x\n-y;", ["x - y"], False),
        ("a = x\n-y", ["x - y"], False),
        ("x\n+y\n-z", ["x + y - z"], False),
        ("{x\n-y}", ["x - y"], False),
        ("x\n- y", ["x - y"], True),
        ("x\ny\n-z", ["x", "y", "-z"], True),
        ("x\ny\n+z", ["x", "y + z"], True),
        ("(x\ny)", ["x*y"], True),
        ("x\t+ y", ["x + y"], True),
        ("{2 x\n y}", ["2*x*y"], True),
        ("(x+1)\n(x+2)", ["x + 1", "x + 2"], False),
    ],
)
def test_line_breaks(text, values, noted):
    assert same(text, *values)
    assert bool(parse_document(text).notes) == noted


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x\n-y", "line 2.*ambiguous"),
        ("x\ny\n+z\n-x", "line 4.*ambiguous"),
        ("2 x\n   y", "line 2.*ambiguous"),
        ("(x+1)\n(x+2);", "line 2.*ambiguous"),
        ("a = (x+1)\n(x+2)", "line 2.*ambiguous"),
        ("{x\ny}", "line 2.*missing"),
        ("{a -> x\n b -> y}", "line 2.*missing"),
        ("(12\n34*x)", "line 2.*no operator"),
        ("a\tb\nc\n", "line 2.*1 entries"),
        ("a\t\tb\nc\t\td\n", "line 1, column 4.*empty"),
        ("\ta\tb\nc\td\t\n", "line 2.*empty"),
        ("Reduction of the box\n{{a, b}}", "line 1.*title"),
        ("x\nMore results\ny", "line 2.*title"),
        ("first\tsecond\na\tb", "line 1.*title"),
        ("1 + x\n-----\n1 - y", "line 2.*two dimensions"),
        ("     2\n1 + x", "line 1.*two dimensions"),
        ("Matrix(2,2,{(1, 2) = x},shape = [symmetric])", "column 24.*list of rows"),
        ("Matrix(2,2,{(1, 3) = x})", "column 13.*inside the matrix"),
        ("Matrix(2000,2000,{(1, 1) = x})", "1,000,000 entries"),
        (FORM_LOG[: FORM_LOG.index("^2;\n\n  0.00")], "line 13.*cut off"),
        (FORM_LOG[: FORM_LOG.index("   F =\n")], "no printed expression"),
        ("   F =\n       + G(1) * (  2 terms );", "line 2.*counts the terms"),
        ("id f(1) = x;\nid f(2) = y", "line 2.*cut off"),
        ("id f(1) = x;\nMultiply x;", "line 2.*defines nothing"),
        ("Local F = x;\n#do i=1,2\n", "line 2.*#do"),
        (FIRE_TABLE[:-20], "line 3.*cut off"),
        (FIRE_TABLE.replace("{12,{7", "{13,{7"), "line 2.*number 12"),
        (FIRE_TABLE.replace('-1"', '1/0"'), "line 2, column 12.*zero"),
    ],
)
def test_unclear_structure_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_document(text)


@pytest.mark.parametrize(
    ("text", "variables", "labels"),
    [
        ("G[1,1]*x + (G[ 1, 1 ] + G[0,1])/y + 2", "x,y", ["G[1, 1]", "G[0, 1]", "1"]),
        ('x*GLI["t", {1,0}] + f(1,0) + f[1,0]', "x", ['GLI["t", {1, 0}]', "f[1, 0]"]),
        ("x Log[x]^2 + Log[x] Log[1-y] + 1/Sqrt[x]", "x", None),
        ("ln(1+x)*x + H(x)", "x", ["ln[1+x]", "H[x]"]),
        ("s[1,2]^2*G[1] + s[2,3]*G[2]", "s[1,2],s[2,3]", ["G[1]", "G[2]"]),
        ("s[1,2]*s[2,3] + 1", "s[1,2],s[2,3]", ["1"]),
        ("1/s[1,2] + x", "s[1,2],x", ["1"]),
        ("s[1,2]*G[1,1,0] + G[1,0,1]", "s[1,2]", ["G[1, 1, 0]", "G[1, 0, 1]"]),
        ("s[1,2]*G[1,0]", "s[1,2]", ["G[1, 0]"]),
        ("s[1]*t[2]", "s[1],t[2]", ["1"]),
        ("y*Log[2]^2", "y", ["Log[2]^2"]),
        ("x/(1 + Log[x]) + Log[y]", "Log[x],x", ["Log[y]", "1"]),
        ("{G[2] -> x*G[1]^2}", "x", ["G[2]: G[1]^2"]),
        ("m = {{x, G[1]}}", "x", ["m[[1,1]]", "m[[1,2]]: G[1]"]),
    ],
)
def test_calls_are_collected_or_guessed_to_be_variables(text, variables, labels):
    document = parse_document(text)
    assert document.variables == split_variables(variables)
    assert list(document.layout.labels) == (labels or ["Log[x]*Log[1-y]", "Log[x]^2", "Sqrt[x]"])


def test_given_variables_override_the_guess():
    assert same("s[1,2]*x", "x")
    assert parse_document("s[1,2]*x", ["x", "s(1,2)"]).layout.labels == ("1",)
    assert parse_document("s[1,2]^2*x", ["x"]).layout.labels == ("s[1, 2]^2",)


def test_a_symbol_that_is_left_out_is_collected():
    assert simplified("(x + m)*(x + 1/m)", variables=["x"]) == "m^(-1)*(x) + m*(x) + (x^2 + 1)"
    assert "collected: m" in parse_document("x*m", ["x"]).notes[0]
    with pytest.raises(InputError, match=r"column 5: .* m enters non-linearly"):
        parse_document("{x, 1/(x + m)}", ["x"])


def test_collecting_does_not_explode():
    with pytest.raises(InputError, match="too many terms"):
        parse_document("*".join(f"(x + Log[x + {i}])" for i in range(60)))


def test_guesses_are_noted():
    assert "I is a plain symbol" in parse_document("Local F = I*x;").notes[0]
    assert "read as a product" in parse_document("a(b+c)").notes[0]
    assert "empty cell" in parse_document("a\tb\t\nc\td\t\n").notes[0]
    assert "one variable" in parse_document("p.q").notes[0]
    assert "as text: Den" in parse_document("x*Den[x-1]").notes[0]
    assert "no special meaning: Null" in parse_document("{x, Null}").notes[0]
    assert "s[1]" in parse_document("1/(1 + s[1])").notes[0]


@pytest.mark.parametrize(
    ("text", "substitutions", "result"),
    [
        ("(d-4)/s", ["d=4-2*eps", "s = 1/3"], "-6*eps"),
        ("a + b", ["a=1", "b=a+t"], "t + 2"),
        ("s^2", ["s=2*s"], "4*s^2"),
        ("s[1,2]^2 + x", ["s[1,2]=x"], "x*(x + 1)"),
        ("f[s] -> s*Log[-s]", ["s=1-t"], "f[(1-t)] -> Log[-(1-t)]*(-(t - 1))"),
    ],
)
def test_substitutions(text, substitutions, result):
    assert simplified(text, substitutions=substitutions) == result


@pytest.mark.parametrize(
    ("substitutions", "message"),
    [
        (["d=4"], "column 3: .* zero after the substitutions"),
        (["d"], "name=expression"),
        (["d+1=2"], "name=expression"),
        (["d=1", "d=2"], "two values"),
        (["d=x", "x=d"], "depend on one another"),
        (["d=0.5"], "--set d: .*decimal"),
    ],
)
def test_bad_substitutions(substitutions, message):
    with pytest.raises(InputError, match=message):
        parse_document("1/(d-4)", substitutions=substitutions)


def test_a_substitution_that_changes_nothing_is_noted():
    assert "s21 does not occur" in parse_document("s12", substitutions=["s21=1"]).notes[0]


@pytest.mark.parametrize("text", ["x,x", "x,,y", "x+y", "2", "s[1"])
def test_bad_variables(text):
    with pytest.raises(InputError, match="variable"):
        split_variables(text)


def test_any_text_can_name_an_output():
    assert len(set(flat_layout(3, ["a b", "a*b", "G[1]"]).labels)) == 3
