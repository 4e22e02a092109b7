import pytest

from benchmarks.__main__ import main
from benchmarks._command import Parser
from benchmarks._markdown import DOCS


def test_the_flag_wins_over_the_variable(tmp_path, monkeypatch):
    monkeypatch.setenv("LAENNEC_DATA", str(tmp_path))
    parser = Parser("any", None, writes=DOCS / "any.md", data=True)
    assert vars(parser.parse_args([])) == {"data": tmp_path, "write": False}
    assert vars(parser.parse_args(["--data", str(DOCS), "--write"])) == {"data": DOCS, "write": True}


@pytest.mark.parametrize(("variable", "message"), [("", "name the folder"), ("gone", "there is no folder gone")])
def test_a_missing_folder_is_a_wrong_call(variable, message, monkeypatch, capsys):
    monkeypatch.setenv("LAENNEC_DATA", variable)
    with pytest.raises(SystemExit, match="2"):
        Parser("any", None, data=True).parse_args([])
    assert message in capsys.readouterr().err


def test_a_damaged_result_is_told_in_one_line(tmp_path, capsys):
    (tmp_path / "results").mkdir()
    (tmp_path / "results" / "cut.json").write_text('{"format"')
    assert main(["papers", "--out", str(tmp_path)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "cut.json is damaged" in line
