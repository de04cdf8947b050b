import json

from terminal import run

TEXT = "{G[2] -> x^2*(x^4 + y^3 + 1)/(y*(x^2 + 3*y)^2)*G[1] + (x - x)*y*G[0]}"


def test_json():
    facts = json.loads(run("degrees", "-", "--json", input=TEXT).stdout)
    [output] = [output for output in facts["outputs"] if not output["zero"]]
    assert (facts["variables"], output["label"]) == (["x", "y"], "G[2]: G[1]")
    assert output["numerator"] == {"lowest": [2, 0], "highest": [6, 3], "total": 6}
    assert output["denominator"] == {"lowest": [0, 1], "highest": [4, 3], "total": 5}
    assert {"factor": "y", "power": -1} in output["factors"]


def test_text():
    rows = [line.split() for line in run("degrees", "-", input=TEXT).stdout.splitlines()]
    assert ["numerator", "2..6", "0..3", "6"] in rows
    assert ["denominator", "0..4", "1..3", "5"] in rows
