import csv
import io
import shutil
import unicodedata
from datetime import time

import av
import numpy as np
import openpyxl
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.training.clinic import write_hum
from training.data.audio import read_audio
from training.data.durations import duration_of
from training.data.own.loader import has_patients, is_own_data, load_own
from training.data.own.manifest import read_manifest
from training.data.record import Interval
from training.errors import TrainingError

PLAIN = "path,patient,label,start,end\naudio/a.wav,007,râle,0.25,1.5\naudio/é.wav,8,clear,,\n"
EXPECTED = [("a.wav", "own/007", None, (Interval(0.25, 1.5, "râle"),)), ("é.wav", "own/8", "clear", ())]


@pytest.fixture
def folder(tmp_path):
    for seed, name in enumerate(["a.wav", "é.wav", "c.wav"]):
        write_hum(tmp_path / "audio" / name, seed=seed)
    return tmp_path


def load(folder, content):
    (folder / "table.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_own(folder / "table.csv")


def facts(records):
    return [(unicodedata.normalize("NFC", r.audio.name), r.patient, r.label, r.intervals) for r in records]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("cp1252"),
        PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        PLAIN.replace("\n", "\r"),
        "sep=;\n" + PLAIN.replace(",", ";").replace("0.25", "0,25").replace("1.5", "1,5"),
        "Ward 3, March,,,\n\n" + PLAIN + ",,,,\n\n# checked\n",
        PLAIN.replace("path,patient,label,start,end", "File name, Patient ID ,CLASS,Start (s),end_s"),
        PLAIN.replace("audio/", "audio\\").replace("007", '="007"').replace("1.5", "0:01.5"),
        "".join(f",{line},\n" for line in PLAIN.splitlines()),
        PLAIN + PLAIN,
        PLAIN.replace("start,end", "start_ms,duration_ms").replace("0.25,1.5", "250,1250"),
        "# " + PLAIN,
        PLAIN.replace("end\n", "end,symptom onset,duration\n"),
        unicodedata.normalize("NFD", PLAIN),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(folder, content):
    assert facts(load(folder, content)) == EXPECTED


def test_a_workbook_is_read_and_its_clock_times_are_not_guessed(folder):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("second")
    for row in [PLAIN.split()[0].split(","), ["audio/a.wav", "007", "râle", 0.25, 1.5], ["audio/é.wav", 8, "clear"]]:
        sheet.append(row)
    book.save(folder / "manifest.xlsx")
    assert facts(load_own(folder)) == EXPECTED
    sheet["E2"] = time(0, 1)
    book.save(folder / "manifest.xlsx")
    with pytest.raises(TrainingError, match="line 2: the end must be a number of seconds"):
        load_own(folder)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(st.text("ab é,;\t|\"#'", min_size=1).map("x{}x".format), min_size=1), st.sampled_from(",;\t|"))
def test_any_label_survives_any_delimiter(tmp_path_factory, labels, delimiter):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("label", "path"), *((label, "#1.wav") for label in labels)])
    path = tmp_path_factory.getbasetemp() / "labels.csv"
    path.write_bytes(text.getvalue().encode())
    entries, problems = read_manifest(path)
    assert ([entry.label for entry in entries], problems) == (labels, [])


def test_every_fault_is_listed_at_once_in_order(folder):
    (folder / "notes.wav").write_text("not audio")
    soundfile.write(folder / "silent.wav", np.zeros(4000), 4000)
    soundfile.write(folder / "copy.flac", soundfile.read(folder / "audio/a.wav", dtype="int16")[0], 4000)
    rows = {
        "audio/a.wav,1,x,,": None,
        "gone.wav,1,x,,": "there is no file",
        "notes.wav,1,x,,": "can't be read as audio",
        "silent.wav,1,x,,": "is silent",
        "audio/c.wav,2,,0,1": "no label",
        "audio/é.wav,,x,,": "no patient",
        "audio/c.wav,2,x,1,0.5": "before the end",
        "audio/c.wav,2,x,soon,1": "not 'soon'",
        "audio/c.wav,2,x,1,": "the end must be a number",
        "audio/c.wav,2,x,1,1500": "lasts 2.00 s",
        "audio/c.wav,3,x,1,2": "another patient in line 6",
        "audio/a.wav,1,y,,": "'y' here and 'x' in line 2",
        "audio/c.wav,2,x,0,0,5": "more cells than the header",
        "copy.flac,9,x,,": "identical audio to a.wav (line 2) under another patient",
    }
    with pytest.raises(TrainingError) as raised:
        load(folder, "path,patient,label,start,end\n" + "\n".join(rows))
    listed = str(raised.value).split("\n  ")[1:]
    for line, message in enumerate(rows.values(), 2):
        about = " ".join(text for text in listed if text.startswith(f"line {line}:"))
        assert message in about if message else not about
    assert listed == sorted(listed, key=lambda text: int(text.split(":")[0].split()[1]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header row"),
        ("audio/a.wav,1,x\n", "no header row"),
        ("path,label\n", "lists no recordings"),
        ("path,label,label\n", "two columns named"),
        ("path,label,start\n", "both a `start` and an `end`"),
        ("path,label,start_sample,end_sample\n", "'start_sample'.*in seconds"),
        ("path,label\n" + "a.wav,x\n" * 200_000, "limit of 200,000 rows"),
        ("path,label\n" + "a" * 100_001, "line 2 is too long"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_table_is_refused(folder, content, message):
    with pytest.raises(TrainingError, match=message):
        load(folder, content)


def test_case_makes_no_new_label_or_patient(folder):
    rows = ["audio/a.wav,P1,Clear", "audio/é.wav,p1,clear", "audio/c.wav,p1 ,clear", "audio/c.wav,p1,clear."]
    records = load(folder, "\n".join(["path,patient,label", *rows]))
    assert {(record.patient, record.label) for record in records} == {("own/p1", "clear")}


def test_with_no_patients_it_warns_and_keeps_copies_together(tmp_path, capsys):
    shutil.copy(write_hum(tmp_path / "wet/1.wav"), tmp_path / "wet/copy.WAV")
    write_hum(tmp_path / "dry/1.wav", seed=1)
    (tmp_path / "dry/._1.wav").write_text("a Mac's resource fork")
    dry, wet, copy = load_own(tmp_path)
    assert (dry.label, wet.label) == ("dry", "wet")
    assert dry.patient != wet.patient == copy.patient
    assert not has_patients([dry.patient])
    said = capsys.readouterr().err
    assert "WARNING: no patients" in said
    assert "identical audio" in said


def test_folders_inside_a_class_are_patients(tmp_path, capsys):
    for seed, name in enumerate(["dry/ann/1.wav", "wet/ann/1.wav", "wet/bo/day 2/1.wav"]):
        write_hum(tmp_path / name, seed=seed)
    assert is_own_data(tmp_path)
    assert [(r.label, r.patient) for r in load_own(tmp_path)] == [
        ("dry", "own/ann"),
        ("wet", "own/ann"),
        ("wet", "own/bo"),
    ]
    assert "WARNING" not in capsys.readouterr().err


def test_the_sides_of_a_split_are_not_taken_for_classes(tmp_path):
    for seed, name in enumerate(["Train/dry/1.wav", "Train/wet/1.wav", "test_set/dry/1.wav", "test_set/wet/1.wav"]):
        write_hum(tmp_path / name, seed=seed)
    with pytest.raises(TrainingError, match=r"sides of a split \(Train, test_set\)"):
        load_own(tmp_path)
    assert [record.label for record in load_own(tmp_path / "Train")] == ["dry", "wet"]


def test_classes_inside_patients_are_warned_of(tmp_path, capsys):
    for seed, name in enumerate(["ann/dry/1.wav", "bo/wet/1.wav", "cy/wet/1.wav"]):
        write_hum(tmp_path / name, seed=seed)
    load_own(tmp_path)
    assert "more classes than patients" in capsys.readouterr().err


def test_a_class_folder_gives_each_file_that_the_runtime_reads_once(tmp_path):
    for seed, name in enumerate(["dry/1.wav", "wet/2.au", "wet/3.w64"]):
        write_hum(tmp_path / name, seed=seed)
    write_hum(tmp_path / "wet/4.wav", seed=4).rename(tmp_path / "wet/4")
    (tmp_path / "wet/notes.txt").write_text("left base")
    (tmp_path / "wet/all").symlink_to(tmp_path)
    assert [record.audio.name for record in load_own(tmp_path)] == ["1.wav", "2.au", "3.w64", "4"]


def test_a_manifest_is_found_whatever_its_case(folder):
    (folder / "Manifest.CSV").write_text(PLAIN, encoding="utf-8")
    assert facts(load_own(folder)) == EXPECTED


@pytest.mark.parametrize("stated_bytes", [0, 4000])
def test_a_wav_file_that_understates_its_length_is_read_whole(tmp_path, stated_bytes):
    whole = write_hum(tmp_path / "whole.wav")
    content = whole.read_bytes()
    (tmp_path / "stopped.wav").write_bytes(content[:40] + stated_bytes.to_bytes(4, "little") + content[44:])
    assert np.array_equal(read_audio(tmp_path / "stopped.wav", 4000), read_audio(whole, 4000))
    assert duration_of(tmp_path / "stopped.wav") == 2


def test_public_sets_are_not_taken_for_classes(tmp_path):
    write_hum(tmp_path / "one/101_1b1_Al_sc_Meditron.wav")
    write_hum(tmp_path / "two/102_1b1_Al_sc_Meditron.wav")
    assert is_own_data(tmp_path)
    (tmp_path / "one/101_1b1_Al_sc_Meditron.txt").write_text("0 1 0 0")
    assert not is_own_data(tmp_path)


def test_the_real_public_folders_are_not_taken_for_classes(real_data):
    assert not any(is_own_data(real_data / name) for name in ("", "icbhi", "sprsound", "kauh", "tr"))


def test_a_phone_recording_is_read(tmp_path):
    tone = (0.3 * np.sin(2 * np.pi * 440 * np.arange(16000) / 16000)).astype(np.float32)
    with av.open(tmp_path / "memo.m4a", "w") as container:
        stream = container.add_stream("aac", rate=16000, layout="mono")
        frame = av.AudioFrame.from_ndarray(tone[None], format="fltp", layout="mono")
        frame.sample_rate = 16000
        container.mux([*stream.encode(frame), *stream.encode(None)])
    assert np.abs(np.fft.rfft(read_audio(tmp_path / "memo.m4a", 4000)[:4000])).argmax() == 440
