"""The tutorials' commands work as they are printed, in order, in an empty folder."""

import contextlib
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import export.__main__
import training.__main__
from tests.web.harness import program, settings_of

ROOT = Path(__file__).parent.parent
TUTORIALS = ROOT / "docs" / "tutorials"
MODULES = {"laennec": "runtime_py", "laennec-web": "web", "laennec-evaluate": "training.evaluation"}
# A new process would spend half of its time importing PyTorch.
IN_THIS_PROCESS = {"laennec-train": training.__main__.main, "laennec-export": export.__main__.main}


def follow(name, folder):
    """Runs each indented line of the tutorial, and gives all that they printed."""
    program("npm")
    shutil.copytree(TUTORIALS, folder / "docs" / "tutorials")
    printed = ""
    for line in re.findall(r"^    (\S.*)", (TUTORIALS / name).read_text(encoding="utf-8"), flags=re.M):
        command, *arguments = shlex.split(line)
        if command in IN_THIS_PROCESS:
            with contextlib.chdir(folder):
                assert IN_THIS_PROCESS[command](arguments) == 0, line
            continue
        module = [] if command == "python" else ["-m", MODULES[command]]
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        done = subprocess.run(
            [sys.executable, *module, *arguments], cwd=folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, f"{line}\n{done.stderr}"
        printed += done.stdout
    return printed


def test_the_first_examination_builds_a_page(tmp_path):
    follow("first-examination.md", tmp_path)
    assert (tmp_path / "site" / "index.html").is_file()


def test_ones_own_model_names_a_new_recording_and_is_on_the_page(tmp_path):
    assert "Closest match: fine crackles." in follow("own-model.md", tmp_path)
    assert (tmp_path / "report.html").is_file() and (tmp_path / "calibrated.onnx").is_file()
    assert "crackles" in str(settings_of(tmp_path / "site")["models"])
