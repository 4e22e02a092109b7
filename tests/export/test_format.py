"""Files in format 1 must always open: never rewrite the fixtures. And the manual's examples must run."""

import json
import re
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
import torch

import runtime_py
from export.__main__ import main
from export.engine import Engine
from runtime_py.demo import demo_wav
from runtime_py.model.card import Card, Frames, Windows
from runtime_py.model.known_answer import known_answer_error, known_signal
from runtime_py.scoring.frames import judge_frames
from training.checkpoint import load_checkpoint

FIXTURES = Path(__file__).parent / "fixtures"
DOCS = Path(__file__).parents[2] / "docs"
each_model = pytest.mark.parametrize(
    "model", [FIXTURES / "windows-v1.onnx", FIXTURES / "frames-v1.onnx"], ids=["windows", "frames"]
)


def example(language):
    (code,) = re.findall(rf"```{language}\n(.*?)```", (DOCS / "format.md").read_text(), re.DOTALL)
    return code


def documented_signal(known, rate):
    """From the manual's formula alone."""
    state, noise = known.seed + 1, []
    for _ in range(4999):
        state = 16807 * state % (2**31 - 1)
        noise.append(state / (2**31 - 1) - 0.5)
    m = np.arange(known.samples) % 4999
    return (0.4 * m / 4999 * np.sin(2 * np.pi * 400 * m / rate) + 0.2 * np.array(noise)[m]).astype(np.float32)


@each_model
def test_a_version_1_model_opens_and_gives_its_known_answer(model):
    loaded = runtime_py.load(model)
    known = loaded.card.known_answer
    signal = documented_signal(known, loaded.card.sample_rate)
    got = Engine(model.read_bytes()).run({"waveform": signal[None]})["probabilities"]
    assert known_answer_error(known, got.ravel().tolist()) <= known.tolerance < 0.02
    result = loaded.classify(np.tile(signal, 2), sample_rate=loaded.card.sample_rate).to_dict()
    assert (loaded.card.format, result["status"], result["warnings"]) == (1, "ok", [])
    assert tuple(result["scores"]) == loaded.card.labels


def test_a_version_1_checkpoint_opens_and_computes_what_it_did():
    checkpoint = load_checkpoint(FIXTURES / "windows-v1.safetensors")
    known = runtime_py.load(FIXTURES / "windows-v1.onnx").card.known_answer
    logits = checkpoint.model(torch.tensor(known_signal(known.samples, 4000, known.seed))[None])
    assert logits.softmax(-1)[0].tolist() == pytest.approx(known.probabilities, abs=1e-4)


def test_a_version_1_frames_checkpoint_opens_and_computes_what_it_did():
    checkpoint = load_checkpoint(FIXTURES / "frames-v1.safetensors")
    frames = checkpoint.model(torch.tensor(known_signal(8000, 4000))[None]).sigmoid()[0, [3, 20]]
    expected = [0.46912, 0.33708, 0.76067, 0.79215, 0.55591, 0.34034, 0.63656, 0.74796]
    assert frames.flatten().tolist() == pytest.approx(expected, abs=1e-4)
    assert checkpoint.card.frames.thresholds_for_intervals() == {"wheeze": 0.2, "crackle": 0.5}


@pytest.mark.parametrize(
    ("name", "released"),
    [
        ("sounds-v2", {"wheeze": 0.97, "crackle": 0.61}),
        ("sounds-v3", {"wheeze": 0.99, "crackle": 0.90}),
        ("sounds-v4", {"wheeze": 0.99, "crackle": 0.86}),
        ("sounds-v5", {"wheeze": 0.99, "crackle": 0.86}),
    ],
)
def test_an_earlier_sounds_gives_its_released_answer_from_its_file_and_its_checkpoint(name, released):
    result = runtime_py.load(FIXTURES / f"{name}.onnx").classify(demo_wav())
    assert (result.label, result.findings, result.interference) == ("both", dict.fromkeys(released, "heard"), ())
    assert result.scores == pytest.approx(released, abs=0.005)
    checkpoint = load_checkpoint(FIXTURES / f"{name}.safetensors")
    frames = checkpoint.model(torch.tensor(np.frombuffer(demo_wav()[44:], "<i2") / 2**15).float()[None]).sigmoid()
    judgement = judge_frames(checkpoint.card, frames.flatten().tolist(), result.audio.duration_s)
    assert judgement.scores == pytest.approx(released, abs=0.015)


@pytest.mark.parametrize("part", [Card, Windows, Frames])
def test_the_manual_names_every_field_of_the_card(part):
    manual = (DOCS / "format.md").read_text()
    assert [field.name for field in fields(part) if f"`{field.name}`" not in manual] == []


def scores_of_the_tone(model):
    card = runtime_py.load(model).card
    tone = np.sin(2 * np.pi * 400 * np.arange(round(4000 * (card.windows.length_s if card.windows else 5))) / 4000)
    got = Engine(model.read_bytes()).run({"waveform": tone[None].astype(np.float32)})["probabilities"]
    return dict(zip(card.frames.tracks if card.frames else card.labels, got.ravel().tolist(), strict=False))


@each_model
def test_the_python_example(model, tmp_path):
    shutil.copy(model, tmp_path / "model.onnx")
    ran = subprocess.run([sys.executable, "-c", example("python")], cwd=tmp_path, capture_output=True, check=True)
    assert json.loads(ran.stdout) == pytest.approx(scores_of_the_tone(model), abs=1e-4)


@each_model
def test_the_javascript_example(model, tmp_path, web_engine, capsys):
    shutil.copy(model, tmp_path / "model.onnx")
    assert main(["inspect", str(model)]) == 0
    (tmp_path / "card.json").write_text(capsys.readouterr().out)
    (tmp_path / "example.mjs").write_text(example("js"))
    (tmp_path / "node_modules").symlink_to(web_engine / "node_modules")
    ran = subprocess.run(["node", "example.mjs"], cwd=tmp_path, capture_output=True, check=True)
    assert json.loads(ran.stdout) == pytest.approx(scores_of_the_tone(model), abs=1e-3)
