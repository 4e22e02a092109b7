import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
import torch

import runtime_py
from export.__main__ import main
from export.cli.user_code import importable, load
from runtime_py.model.card import Card

ROOT = Path(__file__).parents[3]
FIXTURES = Path(__file__).parents[1] / "fixtures"
GUIDE = (ROOT / "docs/compiler.md").read_text()
MY_MODEL, FROM_PYTHON, *_ = re.findall(r"```python\n(.*?)```", GUIDE, re.DOTALL)
COMPILE, CLASSIFY = (shlex.split(line)[1:] for line in re.search(r"```sh\n(.*?)```", GUIDE, re.DOTALL)[1].splitlines())
NOISE = np.random.default_rng(0).normal(0, 0.1, 20_000).astype(np.float32)


@pytest.fixture
def project(tmp_path, monkeypatch):
    """The guide's folder, as the working one. Gives the network with the weights that were saved."""
    monkeypatch.chdir(tmp_path)
    Path("my_model.py").write_text(MY_MODEL)
    with importable(["my_model.py:Net"]):
        torch.manual_seed(0)
        network = load("my_model.py:Net")()
    torch.nn.init.normal_(network.output.weight, std=3)
    torch.save(network.state_dict(), "weights.pt")
    Path("recordings").mkdir()
    soundfile.write("recordings/a.wav", NOISE, 4000, "FLOAT")
    soundfile.write("recordings/b.flac", np.tile(NOISE, 4), 8000)
    return network


def python(arguments, **settings):
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "PYTHONHASHSEED": "7", "OMP_NUM_THREADS": "2"}
    return subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True, **settings)


def test_the_guides_commands_give_pytorchs_scores_and_the_same_bytes_anywhere(project, tmp_path, capsys):
    assert main(COMPILE) == 0
    assert "3 pieces of the given audio" in capsys.readouterr().out
    result = json.loads(python(["-m", "runtime_py", *CLASSIFY, "--jsonl"], check=True).stdout.splitlines()[0])
    expected = project(torch.tensor(NOISE)[None]).softmax(-1)[0].tolist()
    assert list(result["scores"].values()) == pytest.approx(expected, abs=0.005)

    elsewhere = shutil.copytree(tmp_path, tmp_path / "elsewhere", ignore=shutil.ignore_patterns("*.onnx"))
    python(["-m", "export", *COMPILE], cwd=elsewhere, check=True)
    assert (elsewhere / "mine.onnx").read_bytes() == Path("mine.onnx").read_bytes()


def test_the_guides_python_and_its_command_line_form_give_the_same_bytes(project):
    torch.manual_seed(0)
    exec(FROM_PYTHON, {})
    Path("mel.py").write_text(FROM_PYTHON.partition("# Train")[0])
    front_end = shlex.split(re.search("`(--front-end mel_picture .*?)`", GUIDE)[1])
    shape = ["--labels", "normal, wheeze", "--sample-rate", "4000", "--window", "5"]
    assert main(["network", "mel.py:network", *shape, *front_end, "--name", "mel", "--out", "again.onnx"]) == 0
    assert Path("again.onnx").read_bytes() == Path("mel.onnx").read_bytes()


def test_a_run_is_checked_on_the_audio_that_it_holds(tmp_path, capsys):
    shutil.copy(FIXTURES / "windows-v1.safetensors", tmp_path / "checkpoint.safetensors")
    np.savez(tmp_path / "calibration.npz", np.tile(NOISE, 3), NOISE[:9000] * 3)
    assert main([str(tmp_path), "--out", str(tmp_path / "new/model.onnx"), "--json", "--precision", "float32"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["calibration"], report["precision"]) == ("5 pieces of the run's calibration.npz", "float32")
    assert runtime_py.load(tmp_path / "new/model.onnx").card.windows.saliency_hz

    (tmp_path / "calibration.npz").write_bytes(b"PK\x03\x04")
    assert main([str(tmp_path), "--out", str(tmp_path / "model.onnx")]) == 1
    assert "calibration.npz is damaged" in capsys.readouterr().err


def test_inspect_prints_the_card_without_pytorch():
    hidden = "import sys; sys.modules.update(torch=None, onnx=None); from export.__main__ import main; sys.exit(main())"
    model = FIXTURES / "frames-v1.onnx"
    printed = python(["-c", hidden, "inspect", model], check=True).stdout
    assert Card.from_dict(json.loads(printed)) == runtime_py.load(model).card
    refused = python(["-c", hidden, "sounds", "--out", "never.onnx"])
    assert refused.returncode == 1
    assert "pip install 'laennec[train]'" in refused.stderr


class MakesAFolder:
    def __reduce__(self):
        return os.mkdir, ("code-ran",)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("my_model.py:Net", "my_model.py", "FILE.py:NAME"),
        ("my_model.py:Net", "other.py:Net", "no file other.py"),
        ("my_model.py:Net", "my_model.py:Nett", "no attribute 'Nett'"),
        ("my_model.py:Net", "torch.nn:Linear", "can't be made with no arguments"),
        ("my_model.py:Net", "builtins:dict", "gives a dict"),
        ("my_model.py:Net", "torch.nn:ReLU", "do not fit the network: Unexpected key"),
        ("weights.pt", "gone.pt", "no file gone.pt"),
        ("weights.pt", "my_model.py", "is damaged"),
        ("weights.pt", "code.pt", "would run code"),
        ("recordings", "gone", "gone: there is no such file"),
        ("recordings", "empty", "holds no audio files"),
        ("recordings", "weights.pt", "weights.pt: "),
        ("mine.onnx", "weights.pt", "ends in .onnx"),
        ("mine.onnx", "weights.pt/mine.onnx", "not a folder"),
        ("--audio", "--set", "needs --front-end"),
        ("--audio", "--front-end", "choose from"),
    ],
)
def test_bad_input_gets_one_clear_line(project, capsys, old, new, message):
    Path("empty").mkdir()
    torch.save({"weight": MakesAFolder()}, "code.pt")
    assert main([new if word == old else word for word in COMPILE]) == 1
    out, err = capsys.readouterr()
    assert (out, len(err.splitlines())) == ("", 1)
    assert message in err
    assert not Path("mine.onnx").exists() and not Path("code-ran").exists()


@pytest.mark.parametrize(
    "arguments", [["gone", "--out", "m.onnx"], ["inspect", "gone.onnx"], ["inspect", "weights.pt"]]
)
def test_a_missing_or_wrong_file_is_an_error(project, capsys, arguments):
    assert main(arguments) == 1
    assert capsys.readouterr().err.startswith("error: ")
