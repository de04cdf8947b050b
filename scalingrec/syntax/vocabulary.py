"""The names to which Mathematica, FORM and sympy give a meaning of their own.

Inside this package the constants are ``I``, ``Pi`` and ``E``, as in Mathematica. A plain symbol
that a file calls ``I``, as FORM's and sympy's may, is ``⟦I⟧``.
"""

from scalingrec.syntax.names import quoted

IMAGINARY = "I"
ROOT = "Sqrt"
WORD = "NonCommutativeMultiply"  # the head of a product whose factors keep their order
FORM_CONSTANTS = {"I": "i_", "Pi": "pi_", "E": "ee_"}
SYMPY_CONSTANTS = {"I": "I", "Pi": "pi", "E": "E"}
CONSTANTS_FROM_FORM = {form: name for name, form in FORM_CONSTANTS.items()}
SYMPY_NUMBERS = frozenset({"EulerGamma", "Catalan", "GoldenRatio", "TribonacciConstant"})


class Constant(str):
    """A variable that stands for ``Pi`` or ``E``, and is written as the target's own constant.

    Both are transcendental, so a rational function of them is found like any other. The same name
    as an ordinary string is a plain symbol, as every name is that the user gives.
    """


def plain_name(name: str) -> str:
    """A name that a file is known not to mean as a constant."""
    return f"⟦{name}⟧" if name in FORM_CONSTANTS else quoted(name)


# Functions whose arguments are never indices.
FUNCTIONS = r"(?i:log|ln|exp|sqrt|sin|cos|tan|dilog|polylog|li[0-9]|hpl)|Zeta|Gamma|GAMMA"
# These are functions too, wherever they stand before a bracket.
SPECIAL = (
    rf"{FUNCTIONS}|(?i:(?:a|arc)?(?:sin|cos|tan|cot|sec|csc)h?|atan2|log2|log10|abs|cbrt|erf[ci]?"
    r"|(?:t|l|log|poly|di)gamma|binomial|factorial2?|pochhammer|harmonic(?:number)?|conjugate"
    r"|bessel[ijky]|elliptic_?(?:[efk]|pi)|hyper(?:geom)?|meijerg|lerchphi|mzv|gpl|sign)"
    r"|zeta|pow|O|Order|Re|Im|Arg|Max|Min|Floor|Ceiling|Surd|CubeRoot|Root|StieltjesGamma"
    r"|Hypergeometric\w+|Appell\w+|ExpIntegral\w+|Legendre[PQ]|GegenbauerC|ProductLog|HurwitzZeta"
    r"|UnitStep|HeavisideTheta|DiracDelta|KroneckerDelta|(?:ln|li2|lin|fac|invfac|binom|mzv)_"
)
# Those of them that take several integers. With any other head, such a call is an integral.
OF_SEVERAL_NUMBERS = (
    r"(?i:poly(?:log|gamma)|zeta|binom(?:ial|_)|pochhammer|harmonic\w*|bessel.|[hg]pl|mzv_?|lin_"
    r"|hyper\w*)|Root|Surd"
)
OTHER_ROOTS = r"CubeRoot|Surd|Root(?:Of)?|(?:real_)?root|cbrt|surd"
# These are functions, unless they have indices or are symbols elsewhere.
GREEK_FUNCTIONS = r"gamma|[Bb]eta|[Pp]si"

FORM_MATRICES = r"[gG][567iI]?_"  # Dirac's, which do not commute
# Their values depend on how the term that holds them is written, or on chance.
FORM_INTROSPECTION = (
    r"(?i:coeff|num|den|term|count|match|random|ranperm|termsin(?:bracket)?|first(?:term|bracket)"
    r"|factorin|numfactors|sizeof|m(?:ax|in)powerof)_"
)
