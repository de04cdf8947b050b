from terminal import evaluator, run
from unruly import logged


def test_rules_are_matched_by_name_and_the_wrong_ones_listed(tmp_path):
    table = tmp_path / "table.m"
    table.write_text("{G[2] -> (x^2 - 1)/(x - 1)*G[1] + y*G[0], G[3] -> G[1]/y}")
    result = "{G[3] -> G[1]/y, G[2] -> y*G[0] + (x + 1)*G[1]}"
    assert "agrees" in run("check", "-", table, input=result).stdout
    done = run("check", "-", table, input=result.replace("x + 1", "x + 2"), status=1)
    assert done.stdout.splitlines()[1:] == ["  output G[2]: G[1]"]


def test_an_evaluator_is_asked_for_points_that_are_new(tmp_path):
    box = evaluator("--outputs", 3, "--log", tmp_path / "log")
    run("reconstruct", *box, "-o", tmp_path / "result.m")
    run("check", tmp_path / "result.m", *box)
    requests = [request for _, request in logged(tmp_path / "log")]
    assert len(set(requests)) == len(requests)
    done = run("check", tmp_path / "result.m", *evaluator("--outputs", 2), status=1)
    assert "3 outputs, and the black box 2" in done.stdout
