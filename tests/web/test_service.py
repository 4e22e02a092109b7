"""The manual's service for a Raspberry Pi."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from runtime_py.demo import demo_wav
from tests.web.harness import program

ROOT = Path(__file__).parents[2]
[UNIT] = re.findall(r"```ini\n(.*?)```", (ROOT / "docs/library.md").read_text("utf-8"), flags=re.S)


def test_systemd_finds_no_fault_in_it(tmp_path):
    (tmp_path / "laennec.service").write_text(UNIT)
    command = [program("systemd-analyze"), "verify", tmp_path / "laennec.service"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0 and "laennec.service" not in done.stderr, done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
def test_each_take_adds_a_line_and_so_does_a_missing_stethoscope(tmp_path):
    (tmp_path / "plughw:1").write_bytes(demo_wav())
    # The stand-in for the recorder plays the file that is named like the device.
    stand_ins = {"arecord": f'cat "{tmp_path}/$3"', "laennec": f'exec "{sys.executable}" -m runtime_py "$@"'}
    for name, script in stand_ins.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    settings = dict(line.split("=", 1) for line in UNIT.splitlines() if "=" in line)
    environment = dict(pair.split("=") for pair in settings["Environment"].split())
    environment |= {"PATH": f"{tmp_path}:{environment['PATH']}", "STATE_DIRECTORY": str(tmp_path)}
    command = shlex.split(settings["ExecStart"].replace("$$", "$").replace("%%", "%"))
    for device in ({}, {"STETHOSCOPE": "unplugged"}):
        subprocess.run(command, cwd=ROOT, env=environment | device, capture_output=True)
    lines = [line for day in sorted(tmp_path.glob("*.jsonl")) for line in day.read_text().splitlines()]
    assert [json.loads(line)["status"] for line in lines] == ["ok", "error"]
