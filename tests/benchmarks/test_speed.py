"""The benchmark measures the same work in both pipelines, and reports it truly. Nothing here asserts a time."""

import importlib.util
import shutil
import wave

import numpy as np
import pytest
import torch

import runtime_py
from benchmarks import speed
from benchmarks._markdown import marks
from benchmarks.speed import command, executorch, growth, memory, stages
from benchmarks.speed.bench import PAGE, Bench, Goal, Section
from benchmarks.speed.exported_peer import ExportedPeer
from benchmarks.speed.graphs import precisions, without_screen
from benchmarks.speed.layer_stacks import STACKS, in_both_precisions
from benchmarks.speed.lengths import Cost, costs
from benchmarks.speed.ours import Ours, bundled
from benchmarks.speed.peer import Peer
from benchmarks.speed.peer_front_ends import library_front_end
from benchmarks.speed.processes import run_python
from benchmarks.speed.recordings import choose_recording, write_recording
from benchmarks.speed.stages import Stopwatch, largest_difference
from benchmarks.speed.warm import AGREEMENT
from export.engine import Engine
from runtime_py.model.model_file import read_card
from tests.runtime_py.helpers import WINDOWS_CARD, breathing, model_bytes
from training.checkpoint import load_checkpoint
from training.model import build_part


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    return write_recording(tmp_path_factory.mktemp("speed") / "short.wav", 11)


@pytest.fixture
def page(tmp_path, monkeypatch):
    copy = tmp_path / "performance.md"
    shutil.copyfile(PAGE, copy)
    monkeypatch.setattr(command, "PAGE", copy)
    monkeypatch.setattr("benchmarks._command.DOCS", tmp_path)
    monkeypatch.setattr(command, "share_busy", lambda: 0.0)
    monkeypatch.delenv("LAENNEC_DATA", raising=False)
    return copy


@pytest.mark.parametrize("name", ["sounds", "rdlinet", "dense-cnn", "parallel-pool", "gammatone", "emd-cwt"])
def test_both_pipelines_give_the_librarys_scores(name, recording):
    expected = runtime_py.load(name, threads=1).classify(recording).scores
    assert Ours(bundled(name)).scores(recording, Stopwatch()) == expected
    assert largest_difference(Peer(name).scores(recording, Stopwatch()), expected) < AGREEMENT


def test_a_plain_export_gives_the_librarys_scores(recording):
    expected = runtime_py.load("rdlinet").classify(recording).scores
    assert largest_difference(ExportedPeer("rdlinet").scores(recording, Stopwatch()), expected) < AGREEMENT


def test_the_peer_of_sounds_follows_its_recipe():
    settings = load_checkpoint("sounds").recipe["front_end"] | {"bands": 24, "low_hz": 150, "floor_db": -10}
    if library_front_end(settings, 4000, 0) is None:
        pytest.skip("this recipe's peer runs its front end in PyTorch")
    sound = breathing(5)
    expected = build_part("frontends", settings, sample_rate=4000)(torch.from_numpy(sound)[None])[0]
    np.testing.assert_allclose(library_front_end(settings, 4000, 0)(sound), expected, atol=1e-3)


def test_a_front_end_with_no_library_version_runs_in_pytorch(recording, monkeypatch):
    assert library_front_end({"kind": "sounds", "a_new_setting": 1}, 4000, 0) is None
    assert library_front_end({"kind": "a_new_kind"}, 4000, 0) is None
    monkeypatch.setattr("benchmarks.speed.peer_front_ends._KINDS", {})
    peer, expected = Peer("sounds"), runtime_py.load().classify(recording).scores
    assert not peer.uses_libraries
    assert largest_difference(peer.scores(recording, Stopwatch()), expected) < AGREEMENT


def test_scores_that_are_missing_never_agree():
    assert largest_difference({"a": 0.2, "b": 0.5}, {"a": 0.25, "b": 0.25}) == 0.25
    assert largest_difference({}, {}) == largest_difference({"a": 0.2}, {"b": 0.2}) == float("inf")


def test_each_precision_is_what_it_is_called(recording):
    ours = Ours(bundled("sounds"))
    expected = ours.scores(recording, Stopwatch())
    files = precisions(bundled("sounds"), ours.waveforms)
    assert [read_card(model).precision for model in files.values()] == ["float32", "int8-weights", "int8"]
    assert [b"QuantizeLinear" in model for model in files.values()] == [False, False, True]
    assert len(files["float32"]) > 2 * len(files["int8-weights"])
    assert Ours(files["float32"]).scores(recording, Stopwatch()) == pytest.approx(expected, abs=1e-4)


def test_a_model_is_timed_in_the_browser_without_its_screen():
    assert read_card(without_screen(model_bytes(WINDOWS_CARD, screen="sounds"))).screen == ""


def test_time_goes_to_the_innermost_stage(monkeypatch):
    monkeypatch.setattr(stages.time, "process_time", iter([0, 1, 3, 7, 15, 31]).__next__)
    watch = Stopwatch()
    with watch.stage("Decode"), watch.stage("Network"):
        pass
    assert {stage: seconds for stage, seconds in watch.stop().items() if seconds} == {
        "Rest": 17,
        "Decode": 10,
        "Network": 4,
        "Total": 31,
    }


def test_a_childs_memory_is_its_own_and_its_failure_is_told():
    assert run_python("-S", "-c", "pass").peak_mib < 60
    assert 100 < run_python("-S", "-c", "b'x' * 100 * 2**20").peak_mib < 160
    with pytest.raises(OSError, match="no such luck"):
        run_python("-S", "-c", "raise SystemExit('no such luck')")


def test_lengths_past_patience_are_not_run(recording, tmp_path, monkeypatch):
    monkeypatch.setattr("benchmarks.speed.lengths.SECONDS", 2)
    bench = Bench(["sounds"], ["growth"], recording, tmp_path, patience_s=1e-9)
    assert len(costs(bench, "Laennec", "sounds")) == 2
    monkeypatch.setattr(growth, "costs", lambda *_: [Cost(0, 9, 60), Cost(0, 2, 70), Cost(0, 22, 80)])
    row = growth.measure(bench).text.splitlines()[2]
    assert [cell.strip() for cell in row.split("|")[3:-1]] == ["11", "not run", "70", "80", "not run"]


def test_only_the_original_recording_is_called_real(recording, tmp_path):
    original = tmp_path / "data" / "107_2b3_Al_mc_AKGC417L.wav"
    original.parent.mkdir()
    shutil.copyfile(recording, original)
    assert "synthetic" in choose_recording(original.parent, tmp_path)[1]
    write_recording(original, 20, recording)
    assert choose_recording(original.parent, tmp_path)[0] == original.resolve()
    with wave.open(str(original)) as file:
        samples = np.frombuffer(file.readframes(file.getnframes()), np.uint8).reshape(20, -1)
    np.testing.assert_array_equal(samples[11:], samples[:9])


def test_the_page_has_a_place_for_every_part():
    text = PAGE.read_text(encoding="utf-8")
    assert [text.count(mark) for part in ("machine", *command._PARTS) for mark in marks(part)] == [1] * 22


def test_a_failed_part_or_a_missed_floor_is_written_and_fails_the_run(page, monkeypatch, capsys):
    goals = [Goal("Target", "it flies", False)]
    monkeypatch.setattr(command, "_PARTS", ("growth", "memory"))
    monkeypatch.setattr(growth, "measure", lambda bench: Section("Grown.\n", goals))
    monkeypatch.setattr(memory, "measure", lambda bench: Section("Remembered.\n"))
    assert speed.main(["--write"]) == 0
    assert "Grown.\n\n- Target: it flies: **missed**.\n" in page.read_text()
    assert "The recording is synthetic" in page.read_text()

    goals.append(Goal.for_each("Floor", "each walks", {"a": True, "b": False}))
    assert speed.main(["growth", "--write"]) == 1
    assert "- Floor: each walks: **missed** by `b`." in page.read_text()

    goals.clear()
    monkeypatch.setattr(memory, "measure", lambda bench: 1 / 0)
    assert speed.main(["--write"]) == 1
    assert "Remembered" not in page.read_text()
    assert "these parts failed: memory" in capsys.readouterr().err


def test_tables_from_two_machines_are_not_mixed(page, monkeypatch):
    monkeypatch.setattr(command, "describe_machine", lambda: "An abacus.")
    with pytest.raises(OSError, match="another machine"):
        speed.main(["warm", "--write"])


@pytest.mark.parametrize("arguments", [["hot"], ["--model", "sounds", "--write"], ["--patience", "nan"]])
def test_wrong_calls_are_refused(arguments):
    with pytest.raises(SystemExit, match="2"):
        speed.main(arguments)


@pytest.mark.parametrize("stack", STACKS, ids=lambda stack: stack.title)
def test_each_kind_of_layer_is_timed_in_real_integers_that_compute_the_same(stack):
    in_floats, in_integers, given = in_both_precisions(stack)
    [expected], [got] = (Engine(network).run(given).values() for network in (in_floats, in_integers))
    assert sum(node.op_type == "QuantizeLinear" for node in in_integers.graph.node) >= 5
    assert np.linalg.norm(got - expected) < 0.3 * np.linalg.norm(expected)


def test_the_norms_that_executorch_cannot_lower_are_folded_with_no_change_in_the_answer():
    dense = load_checkpoint("emd-cwt").model.network.last_stage.eval()
    maps = torch.rand(2, dense[0].in_features, generator=torch.Generator().manual_seed(0))
    expected = dense(maps)
    folded = executorch._with_folded_norms(dense)
    assert not any(isinstance(layer, torch.nn.BatchNorm1d) for layer in folded)
    torch.testing.assert_close(folded(maps), expected, rtol=1e-4, atol=1e-4)


def test_executorch_is_given_the_same_network_or_is_said_to_be_missing(recording, tmp_path):
    section = executorch.measure(Bench(["rdlinet"], ["executorch"], recording, tmp_path, patience_s=1))
    if importlib.util.find_spec("executorch"):
        assert [goal.holds for goal in section.goals if goal.kind == "Floor"] == [True]
    else:
        assert ("pip install" in section.text, section.goals) == (True, ())
