import csv
import gc
import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import runtime_py
from runtime_py.cli.command import run
from runtime_py.cli.progress import ProgressBar
from runtime_py.model.bundled import bundled_models
from tests.runtime_py.awkward_files import AWKWARD, ffmpeg
from tests.runtime_py.helpers import FRAMES_CARD, WINDOWS_CARD, breathing, float_wav, model_bytes

ROOT = Path(__file__).parents[3]
RECORDING = float_wav(breathing(4))


@pytest.fixture
def model(write_model):
    return str(write_model(FRAMES_CARD))


@pytest.fixture
def laennec(model, capsys, tmp_path, monkeypatch):
    """Runs in a folder that holds a.wav, and gives the status, the output and the messages."""
    monkeypatch.chdir(tmp_path)
    Path("a.wav").write_bytes(RECORDING)

    def call(*arguments):
        try:
            status = run(["--model", model, *arguments])
        except SystemExit as stop:
            status = stop.code
        gc.unfreeze()
        return status, *capsys.readouterr()

    return call


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-m", "runtime_py", *map(str, arguments)], cwd=ROOT, **pipes, **options)


def test_all_forms_give_the_librarys_result(laennec, frames_model):
    expected = frames_model.classify("a.wav").to_dict()
    assert json.loads(laennec("a.wav", "--jsonl")[1]) == expected
    assert json.loads(laennec("a.wav", "--json", "a.wav")[1]) == [expected, expected]
    [row] = csv.DictReader(io.StringIO(laennec("a.wav", "--csv")[1]))
    assert float(row["score_wheeze"]) == expected["scores"]["wheeze"]
    status, output, messages = laennec("a.wav")
    assert (status, messages) == (0, "")
    assert output.startswith("a.wav  (4.0 s)\n  Wheeze heard. ")
    assert output.count("not a medical device") == 1


def test_an_unreadable_file_gets_one_line_and_the_others_are_done(laennec):
    status, output, messages = laennec("gone\x1b[2J.wav", "a.wav", "--jsonl")
    assert status == 1
    assert [json.loads(line)["status"] for line in output.splitlines()] == ["error", "ok"]
    assert messages.startswith("laennec: gone\ufffd[2J.wav: The file was not found")
    assert messages.count("\n") == 1


def test_a_recording_that_cannot_be_judged_was_still_read(laennec):
    Path("a.wav").write_bytes(float_wav([0.0] * 8000))
    status, output, _ = laennec("a.wav")
    assert status == 0
    assert "Can't be judged. The recording is silent." in output


def test_each_disease_answer_has_its_accuracy(laennec, write_model):
    assert laennec("a.wav", "a.wav", "--model", str(write_model(WINDOWS_CARD)))[1].count(WINDOWS_CARD.accuracy) == 2


def test_folders_are_walked_in_order_past_what_is_not_audio(laennec):
    for name in ("in/b.WAV", "in/a/z.wav", "in/no-suffix", "in/._b.wav", "in/.git/x.wav", "in/__MACOSX/y.wav"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(RECORDING)
    Path("in/b.txt").write_text("0\t1\n")
    Path("in/notes.csv").write_text("a,b", "utf-16")
    Path("in/a/loop").symlink_to("..")
    os.mkfifo("in/pipe.wav")
    status, output, _ = laennec("in", "--jsonl")
    assert status == 0
    assert [json.loads(line)["file"] for line in output.splitlines()] == ["in/a/z.wav", "in/b.WAV", "in/no-suffix"]
    Path("none").mkdir()
    assert laennec("none") == (1, "", "laennec: none: The folder holds no audio files.\n")


def test_intervals_get_a_row_each(laennec):
    Path("a.txt").write_text("2\t3\n0.5\t1.5\n")
    rows = csv.DictReader(io.StringIO(laennec("a.wav", "--intervals", "a.txt", "--csv")[1]))
    assert [row["start_s"] for row in rows] == ["2.0", "0.5"]
    assert "0.5 to 1.5 s  wheeze" in laennec("a.wav", "--intervals", "a.txt")[1]
    Path("a.txt").write_text("2\t3\n\n3\t9\n")
    status, _, messages = laennec("a.wav", "--intervals", "a.txt")
    assert status == 1
    assert "Line 3 of a.txt (3 to 9 s) is outside the recording" in messages


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_table_of_several_recordings_gives_each_its_own_rows(model, tmp_path, jobs):
    for name in "abc":
        (tmp_path / f"{name}.wav").write_bytes(RECORDING)
    (tmp_path / "t.csv").write_text("sound.files,start,end\nb.wav,2,3\na.wav,0.5,1.5\n")
    output, _ = start(
        tmp_path, "--model", model, "--intervals", tmp_path / "t.csv", "--json", "--jobs", jobs
    ).communicate()
    results = json.loads(output)
    assert [[one["start_s"] for one in result["segments"]] for result in results] == [[0.5], [2], []]
    assert ["no rows" in "".join(result["warnings"]) for result in results] == [False, False, True]


def test_labels_are_saved_and_never_over_a_file_that_may_be_corrected(laennec, frames_model):
    assert laennec("a.wav", "--labels", "audacity")[0] == 0
    expected = runtime_py.label_text(frames_model.classify("a.wav"), "audacity")
    assert Path("a.labels.txt").read_text() == expected != ""
    Path("a.labels.txt").write_text("corrected")
    status, _, messages = laennec("a.wav", "--labels", "audacity")
    assert (status, Path("a.labels.txt").read_text()) == (1, "corrected")
    assert "already there" in messages
    Path("p2").mkdir()
    Path("p2/a.wav").write_bytes(RECORDING)
    assert laennec(".", "--labels", "TextGrid", "--labels-in", "out")[0] == 0
    assert sorted(map(str, Path("out").rglob("*.*"))) == ["out/a.TextGrid", "out/p2/a.TextGrid"]


def test_recordings_that_differ_only_in_their_suffix_get_a_label_file_each(laennec):
    Path("a.flac").write_bytes(RECORDING)
    Path("b.wav").write_bytes(RECORDING)
    Path("b.txt").write_text("notes")
    assert [laennec(*names, "--labels", "audacity")[0] for names in (["a.wav"], ["a.flac", "b.wav"])] == [0, 0]
    assert sorted(map(str, Path().glob("*.labels.txt"))) == ["a.flac.labels.txt", "a.wav.labels.txt", "b.labels.txt"]


@pytest.mark.skipif(sys.platform != "linux", reason="names must be Unicode elsewhere")
@pytest.mark.parametrize("form", [[], ["--jsonl"], ["--csv"]])
def test_names_that_are_not_utf_8_stay_different(laennec, form):
    names = [os.fsdecode(name) for name in (b"r\xe9.wav", b"r\xe8.wav")]
    for name in names:
        Path(name).write_bytes(RECORDING)
    output = laennec(*names, *form)[1]
    assert ("\\xe9.wav" in output, "\\xe8.wav" in output) == (True, True)


def test_a_doubt_about_a_table_is_in_the_result(laennec):
    Path("a.txt").write_text("start,end,duration\n1,2,3\n")
    [warning] = json.loads(laennec("a.wav", "--intervals", "a.txt", "--jsonl")[1])["warnings"]
    assert "its duration is given as 3 s" in warning


def test_excel_gets_the_same_csv_after_a_mark(laennec):
    plain = laennec("a.wav", "a.wav", "--csv")[1]
    assert plain.startswith("file,")
    assert laennec("a.wav", "a.wav", "--excel")[1] == "\ufeff" + plain


def test_wildcards_are_expanded_where_the_shell_leaves_them(laennec, monkeypatch):
    monkeypatch.setattr("runtime_py.cli.inputs._EXPANDS_WILDCARDS", True)
    for name in ("ward [3]/p1/x.wav", "ward [3]/p2.wav", "ward 3/p3.wav"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(RECORDING)
    results = json.loads(laennec("ward [3]/p*", "--json")[1])
    assert [result["file"] for result in results] == ["ward [3]/p1/x.wav", "ward [3]/p2.wav"]


def test_a_damaged_model_leaves_standard_output_to_the_results(tmp_path):
    damaged = model_bytes(FRAMES_CARD).replace(b"Sigmoid", b"Sigm\xffid")
    (tmp_path / "damaged.onnx").write_bytes(damaged)
    output, messages = start("--demo", "--model", tmp_path / "damaged.onnx", "--json").communicate()
    assert output == b""
    assert b"The model file is damaged" in messages


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("", "try --demo"),
        ("a.wav --json --csv", "not allowed with"),
        ("a.wav --json --excel", "not allowed with"),
        ("a.wav --labels-in out", "goes with --labels"),
        ("a.wav --jobs 0", "from 1 up"),
        ("a.wav --model nothing", "was not found"),
        ("a.wav --model a.wav", "not an ONNX file"),
        ("a.wav --intervals a.wav", "not a text file"),
        ("a.wav --plot a.jpg", ".png or .svg"),
        ("a.wav a.wav --plot a.png", "one recording"),
        ("a.wav --breaths 1 2", "takes no limits"),
        ("a.wav --list-models", "goes alone"),
    ],
)
def test_a_wrong_call_is_named(laennec, arguments, named):
    status, output, messages = laennec(*arguments.split())
    assert (status, output) == (2, "")
    assert named in messages


def test_the_bundled_models_are_listed(laennec):
    assert [entry["name"] for entry in json.loads(laennec("--list-models", "--json")[1])] == list(bundled_models())
    assert laennec("--list-models")[1].startswith("sounds: ")


def test_the_demo_says_that_it_is_synthetic_and_shows_both_findings(laennec):
    result = json.loads(laennec("--demo", "--model", "sounds", "--jsonl")[1])
    assert "synthetic" in result["warnings"][0]
    assert result["label"] == "both"


def test_the_bar_shows_on_a_terminal_and_is_wiped(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("runtime_py.cli.progress._FIRST_AFTER_S", 0)
    bar = ProgressBar(4)
    bar.file_done()
    bar.clear()
    _, drawn, wiped, _ = capsys.readouterr().err.split("\r")
    assert "25%  1 of 4 files" in drawn
    assert wiped == " " * len(drawn)


def test_standard_input_is_read(model):
    output, _ = start("-", "--model", model, "--jsonl", stdin=subprocess.PIPE).communicate(RECORDING)
    assert json.loads(output)["audio"]["duration_s"] == 4


def test_several_processes_give_the_same_output_in_the_same_order(model, tmp_path):
    for index in range(12):
        (tmp_path / f"{index:02}.wav").write_bytes(float_wav(breathing(60 if index == 0 else 2, seed=index)))
    (tmp_path / "05.wav").write_bytes(b"")
    (tmp_path / os.fsdecode(b"\xff.wav")).write_bytes(RECORDING)
    alone, shared = (start(tmp_path, "--model", model, "--csv", "--jobs", jobs).communicate() for jobs in (1, 3))
    assert alone == shared
    assert len(alone[0].decode().splitlines()) == 14


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("ending", ["Ctrl-C", "closed pipe"])
def test_it_ends_quietly(model, tmp_path, jobs, ending):
    (tmp_path / "a.wav").write_bytes(RECORDING)

    def as_in_a_terminal():
        os.setsid()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    process = start(*[tmp_path] * 2000, "--model", model, "--jsonl", "--jobs", jobs, preexec_fn=as_in_a_terminal)
    assert json.loads(process.stdout.readline())["status"] == "ok"
    if ending == "Ctrl-C":
        os.killpg(process.pid, signal.SIGINT)
    else:
        process.stdout.close()
    # The workers hold this pipe too, so reading to its end shows that none is left behind.
    assert process.stderr.read() == b""
    assert process.wait() == (130 if ending == "Ctrl-C" else 141)


def test_videos_are_found_in_a_folder_and_a_track_can_be_chosen(laennec):
    Path("videos").mkdir()
    Path("videos/a.avi").write_bytes(ffmpeg("-i marked.wav -c:a mp3", "a.avi"))
    Path("videos/b.mp4").write_bytes(AWKWARD["silent-first.mp4"].make())
    for track, statuses in (([], ["ok", "ok"]), (["--track", "1"], ["ok", "unreliable"])):
        assert [result["status"] for result in json.loads(laennec("videos", "--json", *track)[1])] == statuses
