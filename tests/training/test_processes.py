"""Real processes: one that is killed, and two that train and stop together over loopback."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import sysconfig
from contextlib import suppress
from pathlib import Path

import pytest
import torch

from tests.training.clinic import tiny_options, write_clinic
from training.__main__ import main
from training.checkpoint import load_checkpoint
from training.errors import TrainingError
from training.processes import launch

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses SIGKILL and the interface `lo`")


@pytest.fixture
def command(tmp_path, monkeypatch):
    for name, value in {"LAENNEC_CACHE": tmp_path / "cache", "GLOO_SOCKET_IFNAME": "lo", "OMP_NUM_THREADS": 1}.items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    # Libraries that earlier tests used may have started more threads, which round otherwise than a new process does.
    torch.set_num_threads(1)
    monkeypatch.chdir(ROOT)
    manifest = write_clinic(tmp_path / "clinic")
    return ["fit", "own", "--data", str(manifest), *tiny_options("schedule.checks=2"), "--out", str(tmp_path / "run")]


def watched(tmp_path, command, dies_at=-1):
    return [sys.executable, "-m", "tests.training.watched_fit", str(tmp_path), str(dies_at), *command]


def test_a_killed_run_goes_on_to_the_same_model(command, tmp_path, monkeypatch, capsys):
    assert subprocess.run(watched(tmp_path, command, dies_at=20), timeout=600).returncode == -signal.SIGKILL
    assert main([*command, "--set", "schedule.learning_rate=0.5"]) == 1
    assert "unfinished run of another recipe" in capsys.readouterr().err
    assert main(command) == 0
    assert "going on from step 20 of 30" in capsys.readouterr().err
    monkeypatch.setenv("LAENNEC_CACHE", str(tmp_path / "another cache"))
    assert main([*command, "--out", str(tmp_path / "unbroken")]) == 0
    resumed, unbroken = (load_checkpoint(tmp_path / name).model.state_dict() for name in ("run", "unbroken"))
    assert all(resumed[name].equal(unbroken[name]) for name in unbroken)
    assert not (tmp_path / "run" / "resume.pt").exists()


def test_two_processes_share_the_data_and_measure_all_of_it(command, tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    # As on two machines, with one process each.
    both = {"MASTER_ADDR": "127.0.0.1", "MASTER_PORT": port, "WORLD_SIZE": 2, "LOCAL_WORLD_SIZE": 1, "LOCAL_RANK": 0}
    logs = [tmp_path / f"{rank}.log" for rank in range(2)]
    processes = []
    try:
        for rank, log in enumerate(logs):
            env = os.environ | {name: str(value) for name, value in (both | {"RANK": rank, "GROUP_RANK": rank}).items()}
            with log.open("w") as file:
                processes.append(subprocess.Popen(watched(tmp_path, command), env=env, stderr=file))
        assert [process.wait(600) for process in processes] == [0, 0], [log.read_text() for log in logs]
    finally:
        for process in processes:
            process.kill()
    first, second = (json.loads((tmp_path / f"{rank}.json").read_text()) for rank in range(2))
    assert len(first["rows"]) == len(second["rows"]) == 40
    assert not set(first["rows"]) & set(second["rows"])
    assert first["weights"] == second["weights"]
    validation = load_checkpoint(tmp_path / "run").card.figures["validation"]
    checks = re.findall(r"balanced accuracy ([\d.]+) on (\d+) validation examples", logs[0].read_text())
    assert [int(count) for _, count in checks] == [validation["examples"]] * 2 == [8, 8]
    assert max(float(score) for score, _ in checks) == validation["balanced_accuracy"]["value"] == 1


def test_the_command_starts_its_own_processes_among_the_users_python_files(command, tmp_path, monkeypatch):
    script = Path(sysconfig.get_path("scripts"), "laennec-train")
    if not script.exists():
        pytest.skip("needs the package installed")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    for name in ("training", "export", "torch", "random"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the user\\'s file was run')")
    done = subprocess.run([script, *command, "--processes", "2"], cwd=tmp_path, capture_output=True, timeout=600)
    assert done.returncode == 0, done.stderr.decode()
    assert done.stderr.count(b"training: 30 steps on the CPU, in 2 processes") == 1
    assert done.stderr.count(b"training: 30/30") == 1
    assert load_checkpoint(tmp_path / "run").card.figures["validation"]["balanced_accuracy"]["value"] == 1


def test_sigterm_to_the_command_saves_the_step_and_leaves_no_worker(command, tmp_path):
    endless = ["--set=schedule.steps=100000", "--set=schedule.checks=50000", "--processes=2"]
    arguments = [sys.executable, "-m", "training", *command, *endless]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            assert any(line.startswith("step 2:") for line in process.stderr)
            process.terminate()
            said = process.communicate(timeout=600)[1]
            with pytest.raises(ProcessLookupError):
                os.killpg(process.pid, 0)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == 143
    assert said.count("stopped: the same command goes on from here") == 1
    assert "Traceback" not in said
    assert torch.load(tmp_path / "run" / "resume.pt")["global_step"] >= 2


def test_an_error_that_every_worker_meets_is_told_once(tmp_path, capfd):
    with pytest.raises(TrainingError) as raised:
        launch(2, ["fit", "nothing", "--data", str(tmp_path), "--out", str(tmp_path)])
    assert str(raised.value).count("nothing is not a file or a bundled recipe") == 1
    assert capfd.readouterr().err == ""


def test_a_worker_stops_when_its_launcher_has_gone():
    code = "import time, training.processes; training.processes.follow_launcher(); time.sleep(600)"
    # No process has the id 0, so the worker finds that it has another parent.
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | {"LAENNEC_LAUNCHER": "0"}, cwd=ROOT)
    assert done.returncode == -signal.SIGTERM


@pytest.mark.parametrize("arguments", [["fit", "own", "--out=run"], ["fit", "sounds", "--out=run"], ["evaluate", "x"]])
def test_without_the_extra_the_command_says_what_to_install(tmp_path, arguments):
    # -S leaves out every installed package.
    command = [sys.executable, "-S", "-m", "training", *arguments, "--data=."]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=600)
    assert done.returncode == 1
    assert done.stderr.count("\n") == 1
    assert 'pip install "laennec[train]"' in done.stderr
