import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import runtime_py
from runtime_py.demo import demo_wav

COMMAND = [sys.executable, "-m", "runtime_py", "--live", "-"]
ROOT = Path(__file__).parents[3]


def piped(size):
    """The demo with the size that a recorder writes when it can't know."""
    wav = demo_wav()
    stated = size.to_bytes(4, "little")
    return wav[:4] + stated + wav[8:40] + stated + wav[44:]


@pytest.mark.parametrize("size", [0, 0x7FFFF000, 0x80000000, 0xFFFFFFFF])
def test_a_stream_of_unstated_size_ends_with_the_files_own_result(size):
    done = subprocess.run([*COMMAND, "--jsonl"], input=piped(size), capture_output=True, check=True, cwd=ROOT)
    *earlier, final = map(json.loads, done.stdout.splitlines())
    assert {result["provisional"] for result in earlier} == {True}
    whole = runtime_py.load().classify(demo_wav()).to_dict()
    assert [final[key] for key in ("provisional", "findings", "scores")] == [False, whole["findings"], whole["scores"]]


@pytest.mark.skipif(sys.platform == "win32", reason="there is no SIGINT to send")
def test_findings_come_while_the_pipe_is_open_and_ctrl_c_gives_the_final_result():
    with subprocess.Popen(COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=ROOT) as process:
        process.stdin.write(piped(0xFFFFFFFF)[:60_000])
        process.stdin.flush()
        assert process.stdout.readline().startswith(b"Possible ")
        process.send_signal(signal.SIGINT)
        assert b"  Wheeze heard" in process.stdout.read()
    assert process.returncode == 0


@pytest.mark.parametrize(
    ("arguments", "data", "status", "cause"),
    [
        ([], b"OggS" + bytes(100), 1, "does not begin as WAV does"),
        ([], b"", 1, "empty"),
        (["--model", "rdlinet"], b"", 2, "can't follow a recording live"),
        (["a.wav"], b"", 2, "one WAV stream"),
    ],
)
def test_what_can_not_be_followed_is_named(arguments, data, status, cause):
    done = subprocess.run([*COMMAND, *arguments], input=data, capture_output=True, cwd=ROOT)
    assert (done.returncode, cause in done.stderr.decode()) == (status, True)
