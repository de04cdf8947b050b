"""The names to which Mathematica, FORM and sympy give a meaning of their own.

Inside this package the constants are ``I``, ``Pi`` and ``E``, as in Mathematica. A plain symbol
that a file calls ``I``, as FORM's and sympy's may, is ``⟦I⟧``.
"""

import re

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
# These are functions, unless they have indices or are symbols elsewhere.
GREEK_FUNCTIONS = r"gamma|[Bb]eta|[Pp]si"

FORM_FUNCTIONS = (
    r"(?i:abs|agm|bernoulli|binom|conjg|content|d|dd|deltap?|denom|distrib|div|dum|e|euler|exp"
    r"|fac|g|g[567i]|gamma|gcd|hpl|integer|inverse|invfac|li2|lin|ln|makerational|max|min|mod2?"
    r"|moebius|mpl|mul|mzv|mzvhalf|nargs|nterms|partitions|perm|prime|putfirst|rem|replace|reverse"
    r"|root|sig|sign|sump?|thetap?|a?(?:sin|cos|tan)h?|atan2)_"
)
FORM_MATRICES = r"[gG][567iI]?_"  # Dirac's, which do not commute
# Their values depend on how the term that holds them is written, or on chance.
FORM_INTROSPECTION = r"(?i:coeff|num|den|term|count|match|random|ranperm|termsin|firstterm)_"

# Symbols that have a value in Mathematica, or that stop it.
_VALUED = (
    r"Exit|Quit|Now|Today|Tomorrow|Yesterday|Here|Nothing|Null|True|False|Degree|Thick|Thin|Dashed"
    r"|Dotted|Transparent|(?:Light)?(?:Black|Blue|Brown|Cyan|Gray|Green|Magenta|Orange|Pink|Purple"
    r"|Red|White|Yellow)"
)
# Mathematica's functions are capitalised English words: these alone, ...
_ALONE = """Abort Accumulate Accuracy Alphabet And Apart Append Apply Array Association Assuming
Attributes Beep Begin Between Binarize Blend Block Blur Boole Break Breakpoint Cancel Cases Catch
Catenate Characters Check Chop Circle Clear Clip Close Closing Coefficient Collect Colorize Compile
Complement Complex Composition Compress Cone Context Contexts Continue Correlation Count Counts
Covariance Cross Cube Cuboid Curl Cylinder D Darker Date Decrement Default Delete Denominator Depth
Det Diagonal Dialog Differences Dilation Dimensions Directory Disk Dispatch Distribute Div Divide
Divisible Divisors Do Dodecahedron Dot Drop Dt Echo Eigensystem Eigenvalues Eigenvectors Element
Eliminate Encode End Environment Equal Equivalent Erosion Evaluate Exit Expand Exponent Export
Extract Factor Fibonacci Find First Flatten Fold For Fourier Function GCD Gather Get Goto Grad
Greater Gudermannian Hash Haversine Head Histogram Hue Icosahedron Identity If Image Implies Import
In Increment Inequality Information Inner Input Insert Install Integrate Interpolation Interrupt
Intersection Inverse Join Keys Kurtosis LCM Last Length Less Level Lighter Limit List Lookup Map
Maximize Mean Median Message Messages Minimize Minors Minus Mod Module Monitor Most Multinomial N
Names Nand Nearest Needs Negative Nest Nor Norm Normal Normalize Not Numerator Octahedron Off On
Opening Operate Options Or Ordering Out Outer Parallelize Part Partition Pause Permutations Pick
Piecewise Plot Plus Position Positive Power Precedence Precision Prepend Prime Print Product
Projection Protect Put Quantile Quantity Quartiles Quiet Quit Quotient Random Range Rational
Rationalize Read Reap Rectangle Reduce Refine Remove Replace Residue Rest Resultant Return Reverse
Riffle Roots Round Rule Run Save Scan Select Sequence Series Set Share Sharpen Show Signature
Simplify Skewness Skip Slot Solve Sort Sow Speak Sphere Splice Split Stack Streams Subfactorial
Subsets Subtract Sum Switch Symbol Table Take Tally Tetrahedron Thread Threshold Through Throw Times
Timing Together Total Tr Trace Transliterate Transpose Tube Tuples Uncompress Unequal Uninstall
Union Unique Unprotect Unset Values Variables Variance Which While With Write Xor"""
# ... and any of them, or of these, followed by further words.
_FIRST = """Absolute Add Airy All Anger Angle Any Atom Bar Bell Bernoulli Bernstein Bessel Bezier
Binary Bit Boolean Bray Byte CMYK Canberra Catalan Central Character Chebyshev Chessboard Clebsch
Cloud Clustering Color Composite Compound Conditional Conjugate Constant Contains Continued Coprime
Copy Cosine Create Damerau Database Density Design Device Diamond Dice Digit Directed Discrete
Disjoint Divisor Dominant Down Dump Easter Edge Edit Euclidean Euler Even Exact External File Filter
Fixed Format Fractional Free Fresnel From Front Full Gaussian Gray Hamming Hankel Hermite Inexact
Integer Interpretation Intersecting Jaccard Jacobi Kelvin Kill Known Kronecker LAB LCH LUV Laguerre
Lambert Launch Leaf Least Letter Levi Library Linear Link Load Local Log Logistic Lower Lucas
Machine Make Manhattan Mantissa Match Matching Matrix Max Member Memory Mersenne Min Minimal Modular
Moebius Morphological Next Non None Notebook Null Number Numeric Odd Open Option Ordered Own Paclet
Pad Parallel Parametric Parent Partitions Patterns Pauli Pie Pixel Polar Polygonal Polynomial
Possible Powers Pre Pseudo Python QR R RGB Ranked Real Release Remote Rename Reset Resource Rogers
Root Rotate Rotation Row Russell Same Scaling Seed Send Service Session Shearing Singular Six Socket
Sokal Sparse Spherical Squared Squares Standard Start Stirling Stream String Struve Sub Subset
Syntax System Tag Text Three Time To Translation True URL Uniform Unit Unsame Up Upper Value Vector
Weber Word XYZ Yule"""
_ALONE_WORDS, _FIRST_WORDS = frozenset(_ALONE.split()), frozenset(_FIRST.split())
_PHRASE = re.compile(r"([A-Z][a-z]++|[A-Z]+?)(?:[A-Z][a-z]++|Q)[A-Za-z]*(?:[23]D)?")


def mathematica_evaluates(name: str) -> bool:
    """Whether loading this symbol, or this head with its ``[``, would compute or do something.

    The `SPECIAL` functions do not count: to evaluate them is to keep their meaning.

    >>> [mathematica_evaluates(name) for name in ("Exit", "DeleteFile[", "N[", "N", "TopoA[")]
    [True, True, True, False, False]
    """
    if not name.endswith("["):
        return bool(re.fullmatch(_VALUED, name))
    head = name[:-1]
    if head == WORD or re.fullmatch(SPECIAL, head):
        return False
    phrase = _PHRASE.fullmatch(head)
    first = phrase[1] if phrase else head
    return first in _ALONE_WORDS or bool(phrase and first in _FIRST_WORDS)
