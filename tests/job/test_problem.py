import pytest

from scalingrec.errors import InputError
from scalingrec.job.problem import load_problem
from scalingrec.job.reporter import Reporter
from scalingrec.job.settings import Settings

BOX = 'command = ["./solver", "a b"]\nvariables = ["s", "t"]\ntimeout = 60\nper-batch = true\n'


def load(path, **given):
    return load_problem(Settings(sources=(str(path),), **given), Reporter())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_box_file_runs_in_its_folder_and_yields_to_options(tmp_path, encoding):
    (tmp_path / "box.toml").write_text(BOX, encoding, newline="\r\n")
    problem = load(tmp_path / "box.toml", timeout=5)
    assert (problem.box.words, problem.box.folder) == (("./solver", "a b"), str(tmp_path))
    assert (problem.variables, problem.box.timeout, problem.box.per_batch) == (("s", "t"), 5, True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("command = ", "Invalid value"),
        ('command = "a"', "'variables' is missing"),
        (BOX + "comand = 1", "no key 'comand'"),
        (BOX + "outputs = [1]", "list of strings"),
        (BOX + "batch-size = 0", "positive"),
        (BOX + "batch-size = true", "positive"),
        (BOX + 'outputs = ["a", "a"]', "'a' is named twice"),
        (BOX.replace("a b", r"\u0000"), "'command' must be"),
        (BOX.replace('["s", "t"]', '""'), "'variables' must be"),
        (BOX + "format = 2", "format 1"),
        (BOX.replace('"t"', '"s"'), "twice"),
    ],
)
def test_a_bad_box_file(tmp_path, text, cause):
    (tmp_path / "box.toml").write_text(text)
    with pytest.raises(InputError, match=rf"box\.toml: .*{cause}"):
        load(tmp_path / "box.toml")


def test_an_input_is_not_overwritten_by_statistics(tmp_path):
    (tmp_path / "box.toml").write_text(BOX)
    with pytest.raises(InputError, match="is an input"):
        load(tmp_path / "box.toml", stats=tmp_path / "box.toml")


def test_the_suffix_of_a_box_file_may_be_in_capitals(tmp_path):
    (tmp_path / "BOX.TOML").write_text(BOX)
    assert load(tmp_path / "BOX.TOML").box.words == ("./solver", "a b")
