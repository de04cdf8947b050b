"""Sparse arrays, comma-separated matrices, and the files of Fermat, FIRE and Reduze."""

import gzip

import numpy as np
import pytest
from syntax.oracle import simplified

from scalingrec.errors import InputError
from scalingrec.syntax import parse_document, parse_integrals, read_document, read_equations

REDUZE = """  box_A 2 3  3 0  2 1 0
   1
    box_A 2 3  2 1  1 1 -1
     (d-2)/s
    tad 1 1  1 0  1 0 0
     -1/2*s^(-1)
;
  box_A 1 2  1 0  0 1 0
   1
;
"""
FERMAT_SPARSE = "Array m[3,2] Sparse;\n[m] := [ [ 1, [2, -1], [1, 19x ]] `\n [ 3, [ 1, 8]] ];"


@pytest.mark.parametrize(
    ("text", "result"),
    [
        (
            "SparseArray[Automatic, {2, 3}, 0, {1, {{0, 1, 3}, {{3},{1},\n {2}}}, {x,G[1],1/y}}]",
            "{{0, 0, x}, {G[1], 1/y, 0}}",
        ),
        ("SparseArray[Automatic, {3}, z, {1, {{0, 1}, {{2}}}, {x}}]", "{z, x, z}"),
        ("SparseArray[Automatic, {1, 2}, 0, {1, {{0, 0}, {}}, {}}]", "{{0, 0}}"),
        ("m = SparseArray[{{1,1} -> x, {2,2} -> y, {1,1} -> z}];", "m = {{x, 0}, {0, y}}"),
        ("{s -> SparseArray[{{1,2} -> x, {_,_} -> 1}, {2, 2}]}", "{s -> {{1, x}, {1, 1}}}"),
        ("{SparseArray[{1 -> a, 3 -> b}], SparseArray[{1,2} -> x]}", "{{a, 0, b}, {{0, x}}}"),
        ("SparseArray[{{1,2}, {2,1}} -> {a, b}, {2,2}, c]", "{{c, a}, {b, c}}"),
        ("{SparseArray[{{1, 0}, {0, x}}], SparseArray[{}, {2}]}", "{{{1, 0}, {0, x}}, {0, 0}}"),
        ("1/x,0\nG[1,2],- y\n", "{{1/x, 0}, {G[1, 2], -y}}"),
        (
            '"1/x", "GLI[""t"",{1}]"\r\n\r\n"x(1+x)",\t2\r\n',
            '{{1/x, GLI["t", {1}]}, {x*(x + 1), 2}}',
        ),
        ("Array m[2,2];\n[m] := [[ 1, x, `\n y, 1/`\n(y+2) ]];", "m := {{1, x}, {y, 1/(y + 2)}}"),
        (">[m] := [[ 1, 2, 3, `\n 4, 5, 6 ]]", "m := {{1, 2, 3}, {4, 5, 6}}"),
        ("&(J=x);\nArray m[2,2];;a note\n[m] := [(1, 2, (3), x)];", "m := {{1, 3}, {2, x}}"),
        ("[m] := [[a, b], [c, d]];\n[v] := [(a, b)];\n&x;", "m := {{a, b}, {c, d}}; v := {a, b};"),
        ("Array v[2];\n[v] := [[ a, `\n b ]]", "v := {a, b}"),
        (FERMAT_SPARSE, "m := {{19*x, -1}, {0, 0}, {8, 0}}"),
        ("Array m[2,1];\nm[1,1] := x;\nm[2,1] := y;", "m[1, 1] := x; m[2, 1] := y;"),
        (
            "G[1,{1,1}] -> {{(d-2)/s, G[1,{0,1}]}, {2, G[1,{1,0}]}};\n\nG[1,{0,0}] -> {};",
            "{G[1, {1, 1}] -> G[1, {0, 1}]*((d - 2)/s) + G[1, {1, 0}]*(2), G[1, {0, 0}] -> 0}",
        ),
        ("G[1,{1}] -> {{a, b}}", "G[1, {1}] -> {{a, b}}"),
        (
            REDUZE,
            "{boxA[2, 1, 0] -> boxA[1, 1, -1]*((d - 2)/s) + tad[1, 0, 0]*(-1/(2*s)), "
            "boxA[0, 1, 0] -> 0}",
        ),
    ],
)
def test_structures(text, result):
    assert simplified(text) == result


def test_saved_sparse_arrays_agree_with_the_lists_that_they_stand_for():
    chance, braces = np.random.default_rng(2), str.maketrans("[]", "{}")
    for _ in range(30):
        sizes = chance.integers(1, 4, chance.integers(2, 4))
        dense = chance.integers(1, 99, sizes) * chance.integers(0, 2, sizes)
        places = np.argwhere(dense)
        starts = np.searchsorted(places[:, 0], range(sizes[0] + 1))
        parts = [starts.tolist(), (places[:, 1:] + 1).tolist()], dense[dense != 0].tolist()
        saved = f"Automatic, {sizes.tolist()}, 0, {[1, *parts]}".translate(braces)
        assert simplified(f"SparseArray[{saved}]") == str(dense.tolist()).translate(braces)


@pytest.mark.parametrize(
    ("text", "result"),
    [("x, - y", "{{x, -y}}"), ("a;b\nc;d\n", "{{a, b}, {c, d}}"), ("a\nb\n", "{a, b}")],
)
def test_a_file_that_is_named_csv(text, result):
    assert simplified(text, source="m.CSV") == result


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("SparseArray[{{1,1} -> x}, {2000, 2000}]", "1,000,000 entries"),
        ("SparseArray[Automatic, {10^9}, 0, {1, {{0, 0}, {}}, {}}]", "apply Normal"),
        ("SparseArray[{Band[{1,1}] -> x}, {2,2}]", "column 14: .*apply Normal"),
        ("SparseArray[{{i_, i_} -> x}, {2,2}]", "apply Normal"),
        ("SparseArray[{{_, _} -> x, {1,1} -> y}, {2,2}]", "outside its size"),
        ("SparseArray[{{3,1} -> x}, {2,2}]", "outside its size"),
        ("SparseArray[Automatic, {2,2}, 0, {1, {{0,1,3}, {{1}}}, {x}}]", "do not fit"),
        ("SparseArray[{1 -> x}]*2", "a list cannot"),
        ("2*SparseArray[{1 -> x}]", "a list cannot"),
        ("SparseArray[<3>, {2, 2}]", "only a summary"),
        ("SparseArray[{{1,1} -> x", "never closed"),
        ("a,,b\nc,,d", "empty"),
        ("a,b\nc\n", "unexpected ','"),
        ("Array m[2,2];\n[m] := [[ 1, `\n 2, 3, 4 ]]", "line 2.*shape"),
        ("[m] := [[ 1, 2, `\n 3", "cut off"),
        ("[m] := [(1,,2)]", "entry is missing"),
        ("&(p=7);\n[m] := [(1, 2)]", r"command &\(p"),
        (FERMAT_SPARSE.partition("\n")[2], "declare it first"),
        (FERMAT_SPARSE.replace("[2, -1]", "[1, -1]"), "twice"),
        (FERMAT_SPARSE.replace("19x", "1/0"), "line 2, column 30: division"),
        (REDUZE.replace("tad", "Plus"), "line 1.*Plus"),
        (REDUZE[:-2], "line 9.*cut off"),
        (REDUZE.replace("tad 1 1", "tad x 1"), "line 5.*expected an integral"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse_document(text)


def test_integrals_may_stand_in_rows():
    assert len(parse_integrals("G[1],G[2]\nG[3],G[4]\n")) == 4


@pytest.mark.parametrize(
    ("name", "data", "advice"),
    [
        ("SYSTEM_box_15.gz", gzip.compress(b"1 2 3\n", mtime=0), "Kira's .* run_initiate: input"),
        (
            "renamed",
            b"Eq\n4294967296\n2\n2 (d-4)*s 4294967296 15 0 0\n",
            "SYSTEM .* run_initiate: input",
        ),
        ("kira.db", b"SQLite format 3\0\x10\0", "Kira's database.* kira2math"),
        ("box", b"Null\nExampleDimension[0] = 4\n \nProblemNumber = 0\n", r"FIRE's .* \.tables"),
        ("box.lbases", b"{{}, {{{1, {-1, 1}}, {2, 1}, {}}}}", r"\.lbases.* \.tables"),
        ("f", b"98 13 538 100663424 10256\n14 2 15 0", r"Singular's .* write\("),
        ("table.mx", b"\1\2\3", r"binary dump.* Put\["),
        ("dump", b"(*This is a Wolfram Language binary dump file.*)\0", r"Put\["),
    ],
)
def test_internal_files_are_refused_by_name(name, data, advice, tmp_path):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=advice):
        read_document(tmp_path / name)
    with pytest.raises(InputError, match=advice):
        read_equations([tmp_path])


@pytest.mark.parametrize("name", ["SYSTEM_box_15.kira.gz", "SYSTEM_1.gz"])
def test_the_systems_that_kira_exports_are_read(name, tmp_path):
    (tmp_path / name).write_bytes(gzip.compress(b"7*(x)\n5*(1)\n"))
    assert len(read_equations([tmp_path / name]).unknowns) == 2
