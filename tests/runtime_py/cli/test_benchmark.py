"""`laennec --benchmark` reports what it measured, and nothing else. Nothing here asserts a speed."""

import json
import sys
from pathlib import Path

import pytest

import runtime_py
from runtime_py.cli.command import run
from runtime_py.model.bundled import bundled_models
from runtime_py.native import benchmark, device
from tests.runtime_py.helpers import FRAMES_CARD, model_bytes


@pytest.fixture(autouse=True)
def fewest_runs(monkeypatch):
    monkeypatch.setattr(benchmark, "_ENOUGH_S", 0)


@pytest.fixture
def no_new_process(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))


def test_the_json_holds_every_figure_and_the_memory_is_not_the_benchmarks_own(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("numpy.py").write_text("raise SystemExit('the file of the user ran')")
    ballast = b"x" * 2**28
    assert run(["--benchmark", "--model", "sounds", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    [row] = report["models"]
    assert (report["schema"], report["versions"]["laennec"]) == (1, runtime_py.__version__)
    assert (row["sha256"], row["known_answer"], row["message"]) == (runtime_py.load().sha256, "passed", None)
    assert min(row["cold_ms"], row["warm_ms"], row["warm_one_thread_ms"]) > 0
    assert row["times_real_time"] == pytest.approx(1000 * row["audio_s"] / row["warm_ms"], rel=0.01)
    assert 20 < row["peak_mib"] < len(ballast) / 2**20
    manual = (Path(__file__).parents[3] / "docs" / "performance.md").read_text(encoding="utf-8")
    assert [key for key in [*report, *row, *report["device"]] if f"`{key}`" not in manual] == []


def test_every_bundled_model_has_a_row_by_default(monkeypatch, capsys):
    monkeypatch.setattr(
        "runtime_py.cli.benchmark.measure", lambda name: benchmark.Measured(name, "1", "", "", "passed", 2, 1234, 70, 5)
    )
    assert run(["--benchmark"]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines() if "passed" in line]
    assert rows == [[name, "passed", "1,234", "5.0", "-", "-", "70.0"] for name in bundled_models()]


def test_a_device_that_computes_wrongly_is_not_timed(tmp_path, capsys):
    content = Path(bundled_models()["rdlinet"]).read_bytes()
    (tmp_path / "wrong.onnx").write_bytes(content.replace(b'"seed":0', b'"seed":7'))
    assert run(["--benchmark", "--model", str(tmp_path / "wrong.onnx"), "--jsonl"]) == 1
    output = capsys.readouterr()
    [row] = json.loads(output.out)["models"]
    assert (row["known_answer"], row["warm_ms"], row["cold_ms"]) == ("failed", None, None)
    assert "fails its self-test" in output.err


def test_where_no_process_can_start_the_warm_times_are_still_given(write_model, no_new_process, capsys):
    assert run(["--benchmark", "--model", str(write_model(FRAMES_CARD)), "--json"]) == 0
    output = capsys.readouterr()
    [row] = json.loads(output.out)["models"]
    assert (row["known_answer"], row["cold_ms"], row["peak_mib"]) == ("none", None, None)
    assert row["warm_ms"] > 0
    assert "A cold start could not be measured" in output.err


def test_a_model_that_never_runs_on_the_example_gets_no_time(tmp_path, capsys):
    (tmp_path / "long.onnx").write_bytes(model_bytes(FRAMES_CARD, min_duration_s=30))
    assert run(["--benchmark", "--model", str(tmp_path / "long.onnx")]) == 1
    assert "does not run on the example" in capsys.readouterr().err


@pytest.mark.parametrize("others", [["a.wav"], ["--csv"], ["--excel"], ["--demo"], ["--jobs", "2"], ["--list-models"]])
def test_wrong_calls_are_refused(others, capsys):
    with pytest.raises(SystemExit, match="2"):
        run(["--benchmark", *others])
    assert "--benchmark goes alone" in capsys.readouterr().err


def test_a_missing_model_is_named(capsys):
    assert run(["--benchmark", "--model", "no-such"]) == 2
    assert "'no-such' was not found" in capsys.readouterr().err


def test_a_board_goes_by_its_own_name(monkeypatch):
    files = {
        "/proc/cpuinfo": "Features\t: fp asimd crc32\nSerial\t\t: 10000000abcdef\n",
        "/proc/device-tree/model": "Raspberry Pi 4 Model B Rev 1.4\0",
        "/proc/meminfo": "MemTotal:   930000 kB\n",
    }
    monkeypatch.setattr(device, "_read", files.__getitem__)
    board = device.this_device()._replace(architecture="aarch64", cores=4, system="Linux")
    assert str(board) == "Raspberry Pi 4 Model B Rev 1.4 (aarch64, asimd), 4 cores, 0.9 GiB, Linux"
