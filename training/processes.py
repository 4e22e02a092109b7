"""Several training processes on one machine, which start and end together.

torchrun could start them, but it answers a signal or a worker's error with a traceback and a status of its own.
"""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

from runtime_py.files import write_atomically
from training.errors import TrainingError
from training.stopping import TERMINATED_STATUS, StopRequest

# Set for the workers: the launcher's process id, and the folder in which they leave their errors.
_LAUNCHER = "LAENNEC_LAUNCHER"
_ERRORS = "LAENNEC_WORKER_ERRORS"
# How long the workers get to finish a step and save it.
_GRACE_S = 60.0
_POLL_S = 0.1


def launch(processes: int, arguments: list[str]) -> int:
    """Run `python -m training ARGUMENTS` as `processes` workers, and return the exit status when all have ended.

    SIGTERM and Ctrl-C stop the workers first, and are then raised as SystemExit and KeyboardInterrupt. The workers'
    errors are raised as one TrainingError.
    """
    stop = StopRequest()
    workers = []
    # -P keeps the current folder off the path, where a `training.py` of the user's would be run in place of ours.
    command = [sys.executable, "-P", "-m", "training", *arguments]
    with stop.listening(), tempfile.TemporaryDirectory() as errors:
        shared = _environment(processes) | {_LAUNCHER: str(os.getpid()), _ERRORS: errors}
        try:
            for rank in range(processes):
                workers.append(subprocess.Popen(command, env=shared | {"RANK": str(rank), "LOCAL_RANK": str(rank)}))
            statuses = _wait(workers, stop)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
        messages = [path.read_text(encoding="utf-8") for path in sorted(Path(errors).glob("*.txt"))]
    if not any(statuses):
        return 0
    stop.honour()
    for rank, status in enumerate(statuses):
        if status < 0 and status != -signal.SIGTERM:
            raise TrainingError(f"training process {rank} was ended by signal {-status}; memory may have run out")
    if messages:
        raise TrainingError("\n".join(dict.fromkeys(messages)))
    if set(statuses) <= {0, TERMINATED_STATUS, -signal.SIGTERM}:
        raise SystemExit(TERMINATED_STATUS)
    return 1


def is_worker() -> bool:
    """Whether `launch` started this process."""
    return _LAUNCHER in os.environ


def follow_launcher() -> None:
    """In a worker: leave Ctrl-C to the launcher, and stop if the launcher is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # On Windows a process keeps its parent's id after the parent has gone.
    if os.name == "posix":
        threading.Thread(target=_stop_when_orphaned, args=[int(os.environ[_LAUNCHER])], daemon=True).start()


def leave_error(message: str) -> None:
    """In a worker: hand an error to the launcher, which shows it once however many workers met it."""
    path = Path(os.environ[_ERRORS], f"{os.environ['RANK']}.txt")
    write_atomically(path, message.encode(errors="backslashreplace"))


def _environment(processes: int) -> dict[str, str]:
    """What torchrun would tell each worker, for a group that meets over loopback."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    # PyTorch's core would have each worker print advice that is meant for us, and not for the user.
    defaults = {"OMP_NUM_THREADS": "1", "TORCH_CPP_LOG_LEVEL": "ERROR"}
    if sys.platform in ("linux", "darwin"):
        defaults["GLOO_SOCKET_IFNAME"] = "lo" if sys.platform == "linux" else "lo0"
    return {
        **defaults,
        **os.environ,
        # The workers import what this process does, even from a clone that is not installed.
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        "MASTER_ADDR": "127.0.0.1",
        "MASTER_PORT": str(port),
        "WORLD_SIZE": str(processes),
        "LOCAL_WORLD_SIZE": str(processes),
        "GROUP_RANK": "0",
    }


def _wait(workers: list[subprocess.Popen[bytes]], stop: StopRequest) -> list[int]:
    """The workers' statuses. After a signal or one's failure, the rest are told to stop, and count as stopped."""
    deadline = None
    while True:
        statuses = [worker.poll() for worker in workers]
        if None not in statuses or (deadline and time.monotonic() > deadline):
            return [TERMINATED_STATUS if status is None else status for status in statuses]
        if not deadline and (stop.number or any(statuses)):
            deadline = time.monotonic() + _GRACE_S
            for worker in workers:
                worker.terminate()
        time.sleep(_POLL_S)


def _stop_when_orphaned(launcher: int) -> None:
    while os.getppid() == launcher:
        time.sleep(10 * _POLL_S)
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(_GRACE_S)
    os._exit(TERMINATED_STATUS)
