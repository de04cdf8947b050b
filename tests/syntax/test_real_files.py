import re

import pytest
from syntax.oracle import PRIME, Descent, functions, residue, sum_residues
from terminal import run

from scalingrec.errors import InputError
from scalingrec.syntax import parse_document, read_document

FILES = {
    "tables": "Reduction-GlGl2H.m STT1DEQ.m VVT2DEQ.m crossed_box_4L.m dMIsds.m double_pentagon.m "
    "prop2L.m sunrise.txt tth-pentagon.inc tth-pentagon.m unreduced_amplitude.m",
    "syntax": "Ci-4pt-Kite-case1.txt amflow-diffeq-imaginary.m form-rat-backslash.inc "
    "form-wrapped-den.inc libra-epsilon-matrix.m mma-header-logs-negpow.m",
    "functions": "aajamp.m coeff_prop_4l.m",
}


def independent_values(text):
    text = re.sub(r"\\\n *|\(\*.*\*\)|\bid(,only)? ", "", text)
    return Descent(re.sub("->|:=", "=", text).replace("\t", ",")).entries()


@pytest.mark.parametrize(
    "name", [f"{folder}/{name}" for folder, names in FILES.items() for name in names.split()]
)
def test_values_agree_with_a_textbook_parser(data, name):
    assert sum_residues(read_document(data / name)) == independent_values((data / name).read_text())


def test_fire_table(data):
    text = re.sub(r"\s", "", (data / "tables/prop2L.tables").read_text())
    integrals = dict(re.findall(r"\{(\d+),\{(\d+,\{[-\d,]+\})\}\}", text))
    rows = re.findall(r'\{(\d+),\{((?:\{\d+,"[^"]*"\},?)*)\}\}', text)
    expected = [
        sum(
            residue("G" + integrals[number]) * Descent(coefficient).sum()
            for number, coefficient in re.findall(r'(\d+),"([^"]*)"', terms)
        )
        % PRIME
        for _, terms in rows
    ]
    assert len(expected) == len(integrals)
    assert sum_residues(read_document(data / "tables/prop2L.tables")) == expected


def test_maple_file_is_read_up_to_its_symbolic_powers(data):
    text = (data / "syntax/maple-sunset3.txt").read_text()
    with pytest.raises(InputError, match=r"line 73, column 35: an exponent must be an integer"):
        parse_document(text)
    rational = text[: text.index("Source :=")]
    assert sum_residues(parse_document(rational)) == independent_values(rational)


def test_notebook_boxes_are_refused(data):
    with pytest.raises(InputError, match="line 3, column 2: notebook boxes"):
        read_document(data / "syntax/seasyde-box-equations.m")


def test_kira_solution_is_a_table(data):
    document = read_document(data / "systems/sunrise-solved.kira")
    assert document.layout.labels[0] == "MIeta[2, 1, 0, 0, 0]: MIeta[1, 1, 0, 0, 0]"
    assert functions(document)[0] == functions(parse_document("(d-2)/(2*eta+4)"))[0]


@pytest.mark.parametrize(
    ("name", "suffix"),
    [
        ("tables/dMIsds.m", "m"),
        ("tables/prop2L.tables", "h"),
        ("tables/unreduced_amplitude.m", "py"),
        ("syntax/libra-epsilon-matrix.m", "json"),
    ],
)
def test_tables_round_trip_through_the_command_line(data, name, suffix, tmp_path):
    result = tmp_path / f"result.{suffix}"
    run("reconstruct", data / name, "-o", result)
    run("check", result, data / name)
    assert sum_residues(read_document(result)) == sum_residues(read_document(data / name))
