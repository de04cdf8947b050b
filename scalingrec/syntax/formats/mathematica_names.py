"""The names that Mathematica evaluates, so that no other program's name may become one of them.

It has thousands. Here are those that act on the session or the machine, by their first word, and
the functions of its core, which Mathics3 has too.
"""

import re

# Symbols that have a value in Mathematica, or that stop it.
_VALUED = (
    r"Exit|Quit|Now|Today|Tomorrow|Yesterday|Here|Nothing|Null|True|False|Degree|Thick|Thin|Dashed"
    r"|Dotted|Transparent|(?:Light)?(?:Black|Blue|Brown|Cyan|Gray|Green|Magenta|Orange|Pink|Purple"
    r"|Red|White|Yellow)"
)
_ACTIONS = """
Abort Begin Binary Check Clear Cloud Copy Create Database Delete Device Directory Dump End Evaluate
Export External File Find Front Get Image Import Install Kill Launch Library Link List Load Notebook
Open Paclet Parallel Print Put Random Read Remote Remove Rename Reset Resource Run Seed Send Service
Session Set Socket Start Stream String System URL Write
"""
_FUNCTIONS = """
Abort AbsoluteFileName AbsoluteTime AbsoluteTiming Accumulate Accuracy AddTo AiryAi AiryAiPrime
AiryBi AiryBiPrime AllTrue Alphabet And AngerJ AnglePath AngleVector AnyTrue Apart Append AppendTo
Apply Array ArrayDepth ArrayQ Association AssociationQ Assuming AtomQ Attributes BarChart Beep Begin
BellB BernoulliB BernsteinBasis BesselJZero BesselYZero Beta Between BezierFunction Binarize
BitLength Blend Block Blur Boole BooleanQ BoxMatrix BrayCurtisDistance Break Breakpoint ByteArray
ByteCount CMYKColor CanberraDistance Cancel Cases CatalanNumber Catch Catenate CentralMoment
CharacterRange Characters ChebyshevT ChebyshevU Check ChessboardDistance Chop Circle Clear
ClebschGordan Clip Close Closing ClusteringComponents Coefficient CoefficientArrays CoefficientList
Collect ColorConvert ColorData ColorDistance ColorNegate ColorQuantize ColorSeparate Colorize
Compile Complement Complex ComplexExpand CompositeQ Composition CompoundExpression Compress
ConditionalExpression Cone ConjugateTranspose ConstantArray ContainsOnly Context Contexts Continue
ContinuedFraction CoprimeQ Correlation CosineDistance Count Counts Covariance Cross Cube Cuboid Curl
Cylinder D DSolve DamerauLevenshteinDistance Darker Date DateDifference DateList DateObject DatePlus
DateString Decrement Default DefaultValues Delete Denominator DensityPlot Depth DesignMatrix Det
Diagonal DiagonalMatrix Dialog DiamondMatrix DiceDissimilarity Differences DigitCount DigitQ
Dilation Dimensions DirectedInfinity Directory DirectoryQ DiscreteLimit DiscretePlot DisjointQ Disk
DiskMatrix Dispatch Distribute Div Divide DivideBy Divisible DivisorSigma DivisorSum Divisors Do
Dodecahedron DominantColors Dot DownValues Drop Dt EasterSunday Echo EdgeDetect EditDistance
Eigensystem Eigenvalues Eigenvectors Element ElementData Eliminate Encode End Environment Equal
Equivalent Erosion EuclideanDistance EulerE EulerPhi Evaluate EvenQ ExactNumberQ Exit Expand
ExpandAll ExpandDenominator ExpandFileName Exponent Export Extract Factor FactorInteger
FactorTermsList Fibonacci FilterRules Find First FirstCase FirstPosition FixedPoint FixedPointList
Flatten Fold FoldList For FormatValues Fourier FractionalPart FreeQ FresnelC FresnelS
FromCharacterCode FromContinuedFraction FromDigits FullSimplify Function GCD Gather GatherBy
GaussianFilter Get Goto Grad GrayLevel Greater GreaterEqual Gudermannian HammingDistance HankelH1
HankelH2 Hash Haversine Head HermiteH Histogram Hue Icosahedron Identity IdentityMatrix If Image
ImageQ Implies Import In Increment Inequality InexactNumberQ Information Inner Input Insert Install
IntegerDigits IntegerExponent IntegerLength IntegerPart IntegerPartitions IntegerQ IntegerReverse
IntegerString Integrate Interpolation Interrupt IntersectingQ Intersection Inverse InverseErf
InverseErfc InverseGudermannian InverseHaversine JaccardDissimilarity JacobiP JacobiSymbol Join
KelvinBei KelvinBer KelvinKei KelvinKer Keys KnownUnitQ KroneckerProduct KroneckerSymbol Kurtosis
LABColor LCHColor LCM LUVColor LaguerreL LambertW Last LeafCount LeastSquares Length Less LessEqual
LetterNumber LetterQ Level LevelQ LeviCivitaTensor Lighter Limit LinearModelFit LinearRecurrence
LinearSolve List ListQ LogPlot LogisticSigmoid Lookup LowerCaseQ LucasL MachineNumberQ MakeBoxes
ManhattanDistance MantissaExponent Map MapApply MapAt MapIndexed MapThread MatchQ
MatchingDissimilarity MatrixExp MatrixPower MatrixQ MatrixRank MaxFilter Maximize Mean Median
MedianFilter MemberQ MemoryAvailable MemoryInUse MersennePrimeExponent Message MessageName Messages
MinFilter MinimalPolynomial Minimize Minors Minus Mod ModularInverse Module MoebiusMu Monitor
MorphologicalComponents Most Multinomial N NIntegrate NValues Names Nand Nearest Needs Negative Nest
NestList NestWhile NextPrime NonNegative NonPositive NoneTrue Nor Norm Normal Normalize Not NotListQ
NotOptionQ NullSpace NumberDigit NumberLinePlot NumberQ Numerator NumericQ Octahedron OddQ Off On
Opening Operate OptionQ OptionValue Options Or OrderedQ Ordering Out Outer OwnValues PadLeft
PadRight Parallelize ParametricPlot ParentDirectory Part Partition PartitionsP PatternsOrderedQ
PauliMatrix Pause Permutations Pick PieChart Piecewise PixelValue PixelValuePositions Plot Plot3D
Plus PolarPlot PolygonalNumber PolynomialQ Position Positive PossibleZeroQ Power PowerExpand
PowerMod PowersRepresentations PreDecrement PreIncrement Precedence Precision Prepend PrependTo
Prime PrimePi PrimePowerQ PrimeQ Print Product Projection Protect PseudoInverse Put
PythonCProfileEvaluation PythonForm QRDecomposition Quantile Quantity QuantityMagnitude QuantityQ
QuantityUnit Quartiles Quiet Quit Quotient QuotientRemainder RGBColor RSolve Random Range RankedMax
RankedMin Rational Rationalize Read RealAbs RealDigits RealSign RealValuedNumberQ Reap Rectangle
Reduce Refine ReleaseHold Remove Replace ReplaceAll ReplaceList ReplacePart ReplaceRepeated Residue
Rest Resultant Return Reverse ReverseSort Riffle RogersTanimotoDissimilarity RootSum Roots
RotateLeft RotateRight RotationTransform Round RowReduce Rule RuleDelayed Run
RussellRaoDissimilarity SameQ Save ScalingTransform Scan Select Sequence Series SeriesCoefficient
SeriesData Set Share Sharpen ShearingTransform Show Signature Simplify SingularValueDecomposition
SixJSymbol Skewness Skip Slot SlotSequence SokalSneathDissimilarity Solve Sort SortBy Sow
SparseArray Speak Sphere SphericalBesselJ SphericalBesselY SphericalHankelH1 SphericalHankelH2
SphericalHarmonicY Splice Split SplitBy SquaredEuclideanDistance SquaresR Stack StandardDeviation
StirlingS1 StirlingS2 Streams StringQ StruveH StruveL SubValues Subfactorial SubsetQ Subsets
Subtract SubtractFrom Sum Switch Symbol SymbolName SymbolQ SympyForm SyntaxQ Table TagSet
TagSetDelayed Take TakeLargest TakeLargestBy TakeSmallest TakeSmallestBy Tally Tetrahedron
TextRecognize Thread ThreeJSymbol Threshold Through Throw TimeConstrained TimeRemaining TimeUsed
Times TimesBy Timing ToBoxes ToCharacterCode ToExpression ToFileName ToLowerCase ToString
ToUpperCase Together Total Tr Trace TraceBuiltins TraceEvaluation TranslationTransform Transliterate
Transpose TrueQ Tube Tuples Uncompress Unequal UniformPolyhedron Uninstall Union Unique UnitConvert
UnitVector Unprotect UnsameQ Unset UpSet UpSetDelayed UpValues UpperCaseQ ValueQ Values Variables
Variance VectorAngle VectorQ WeberE Which While With WordCloud Write XYZColor Xor YuleDissimilarity
"""
_ACTS = re.compile(rf"(?:{'|'.join(_ACTIONS.split())})[A-Z][a-z]\w*")
_COMPUTES = frozenset(_FUNCTIONS.split())


def mathematica_evaluates(name: str) -> bool:
    """Whether loading this symbol, or this head with its ``[``, would compute or do something.

    Special functions such as ``Log`` do not count: to evaluate them is to keep their meaning.

    >>> [mathematica_evaluates(name) for name in ("Exit", "DeleteFile[", "N[", "N", "NonPlanar[")]
    [True, True, True, False, False]
    """
    if not name.endswith("["):
        return bool(re.fullmatch(_VALUED, name))
    return name[:-1] in _COMPUTES or bool(_ACTS.fullmatch(name[:-1]))
