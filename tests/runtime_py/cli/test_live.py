import errno
import gc
import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import runtime_py
from runtime_py.cli.command import run
from runtime_py.demo import demo_wav
from tests.runtime_py.helpers import FRAMES_CARD, breathing, chunk, float_wav, fmt, riff

COMMAND = [sys.executable, "-m", "runtime_py", "--live", "-"]
ROOT = Path(__file__).parents[3]
SAMPLES = np.round(3000 * breathing(6)).astype("<i2")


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


@pytest.mark.skipif(sys.platform == "win32", reason="there are no such signals to send")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_to_stop_gives_the_result_of_all_that_was_sent(write_model, name):
    number = getattr(signal, name)
    command = [*COMMAND, "--jsonl", "--model", write_model(FRAMES_CARD)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(
        command, cwd=ROOT, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL), **pipes
    ) as process:
        process.stdin.write(wav(SAMPLES, size=0))
        assert json.loads(process.stdout.readline())["provisional"]
        process.stdin.write(SAMPLES.tobytes())
        process.send_signal(number)
        final = json.loads(process.stdout.readall().splitlines()[-1])
    assert (process.returncode, final["provisional"], final["audio"]["duration_s"]) == (0, False, 12)
    assert [name in warning and "missing" in warning for warning in final["warnings"]] == [True]


def wav(samples, size=None, rate=4000):
    return riff(fmt(rate, bits=8 * samples.itemsize), chunk(b"data", samples.tobytes(), size))


@pytest.fixture
def live(write_model, tmp_path, monkeypatch, capsys):
    """Gives the provisional results of a stream, and its final one."""
    model = str(write_model(FRAMES_CARD))

    def follow(data, *options):
        monkeypatch.setattr("runtime_py.cli.listening._READ_BYTES", 4001)
        (tmp_path / "stream").write_bytes(data)
        with (tmp_path / "stream").open() as stream:
            monkeypatch.setattr(sys, "stdin", stream)
            assert run(["--live", "-", "--jsonl", "--model", model, *options]) == 0
        gc.unfreeze()
        *earlier, final = map(json.loads, capsys.readouterr().out.splitlines())
        return earlier, final

    return follow


ODD_STREAMS = {
    "a header each second": b"".join(map(wav, SAMPLES.reshape(6, -1))),
    "more headers than a file may have": b"".join(map(wav, SAMPLES.reshape(1200, -1))),
    "swapped bytes": wav(SAMPLES.astype(">i2"), size=0),
    "both": b"".join(map(wav, SAMPLES.astype(">i2").reshape(60, -1))),
    "24 bits in the low end of 32": wav(SAMPLES.astype("<i4") << 8 & 0xFFFFFF, size=0),
}


@pytest.mark.parametrize("name", ODD_STREAMS)
def test_the_live_results_read_the_samples_as_the_final_one_does(live, frames_model, name):
    earlier, final = live(ODD_STREAMS[name])
    assert final["scores"] == frames_model.classify(wav(SAMPLES)).to_dict()["scores"]
    assert len(earlier) > 3
    for result in (earlier[0], earlier[-1]):
        so_far = SAMPLES[: round(4000 * result["audio"]["duration_s"])]
        expected = frames_model.stream(sample_rate=4000).feed(so_far)
        assert result["scores"] == pytest.approx(expected.scores, abs=0.02)


def no_room(buffering):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"runtime_py.native.store._MEMORY_BYTES": 32_001, "tempfile.TemporaryFile": no_room}, "No space left"),
        ({"runtime_py.audio.pcm.MAX_HOURS": 4 / 3600}, "reached the limit"),
    ],
)
def test_a_recording_that_can_not_go_on_gives_its_result_so_far(live, frames_model, monkeypatch, changes, cause):
    for name, value in changes.items():
        monkeypatch.setattr(name, value)
    _, final = live(wav(SAMPLES))
    assert final["scores"] == frames_model.classify(wav(SAMPLES[:16_000])).to_dict()["scores"]
    assert ["cut short at 4.0 s" in warning and cause in warning for warning in final["warnings"]] == [True]


def test_samples_that_are_not_numbers_end_the_recording_and_do_not_lose_it(live):
    _, final = live(float_wav([*breathing(5), np.nan, *breathing(2)]))
    assert 4 <= final["audio"]["duration_s"] <= 5
    assert "not numbers" in final["warnings"][0]


def test_a_change_of_format_is_in_the_final_result(live):
    earlier, final = live(wav(SAMPLES) + wav(SAMPLES, rate=8000))
    assert (earlier[-1]["audio"]["duration_s"], final["audio"]["duration_s"]) == (pytest.approx(6, abs=0.7), 9)


def test_a_plot_that_can_not_be_written_does_not_lose_the_result(live, tmp_path):
    (tmp_path / "file").touch()
    _, final = live(wav(SAMPLES), "--plot", str(tmp_path / "file/a.svg"))
    assert "The plot can't be written" in final["warnings"][0]
