"""The user's files, also those that are named like our packages."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import export
import training.model
from export.__main__ import main
from export.cli.user_code import importable, load

NETWORK = """
import argparse
import torch
from export import WIDTH
from layers import head
from training.frontends import librosa_mel

argparse.ArgumentParser().parse_args()
print("imported")
RATE = 4000

class Net(torch.nn.Module):
    def __init__(self, classes, pooled):
        super().__init__()
        self.head, self.pooled = head(WIDTH, classes), pooled

    def forward(self, mel):
        import training
        return self.head(mel.mean(2) if self.pooled is True else None) / training.RATE
"""
LAYERS = (
    "import torch, training\ndef head(width, classes):\n    return torch.nn.Linear(width, training.RATE * 0 + classes)"
)


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(files):
        for name, text in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text)

    return write


def test_a_network_in_training_py_compiles_beside_export_py_and_over_our_front_end(write, capsys):
    write({"training.py": NETWORK, "layers.py": LAYERS, "export.py": "WIDTH = 8"})
    command = "network training.py:Net --labels a,b --sample-rate 4000 --window 1 --out m.onnx --precision float32"
    command += " --front-end librosa_mel --set n_mels=8 --set n_fft=256"
    assert main(command.split()) == 1
    assert "training.py:13: Net can't be made with no arguments" in (message := capsys.readouterr().err)
    assert "give --init classes=VALUE --init pooled=VALUE" in message
    assert main([*command.split(), "--init", "classes=2", "--init", "pooled=true"]) == 0
    assert capsys.readouterr().err.count("imported") == 1
    assert (sys.modules["export"], sys.modules["training"].model) == (export, training.model)
    assert "layers" not in sys.modules


@pytest.mark.parametrize(
    ("files", "source"),
    [
        ({"training/model.py": "X = 1", "net.py": "from training.model import X"}, "net.py:X"),
        ({"training/__init__.py": "", "training/model.py": "X = 1"}, "training.model:X"),
        ({"export.py": "X = 1"}, "export:X"),
        (
            {"models/net.py": "from .parts import X", "models/parts.py": "from config import X", "config.py": "X = 1"},
            "models/net.py:X",
        ),
        ({"code/signal.py": "from near import X", "code/near.py": "X = 1"}, "code/signal.py:X"),
        ({"training/a.wav": "", "net.py": "import training.errors\nX = len([training.errors])"}, "net.py:X"),
    ],
)
def test_files_import_each_other_as_when_the_user_runs_them(write, files, source):
    write(files)
    with importable([source]):
        assert load(source) == 1
    assert sys.modules["training.model"] is training.model


def test_python_m_does_not_run_the_users_training_py(write):
    write({"training.py": "raise SystemExit('the wrong training')"})
    environment = {**os.environ, "PYTHONPATH": str(Path(export.__file__).parents[1])}
    command = [sys.executable, "-m", "export", "gone", "--out", "m.onnx"]
    ran = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert ran.stderr.startswith("error: ") and "gone" in ran.stderr
