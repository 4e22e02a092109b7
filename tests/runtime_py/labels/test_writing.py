from dataclasses import replace

import pytest
from praatio import textgrid

import runtime_py
from runtime_py.labels.reading import read_label_file
from runtime_py.labels.writing import SUFFIXES
from runtime_py.report.result import AudioInfo, Result
from runtime_py.scoring.judgement import Event, Interference, Segment
from tests.runtime_py.helpers import FRAMES_CARD, WINDOWS_CARD

FOUND = Result(
    "a.wav",
    "ok",
    FRAMES_CARD,
    audio=AudioInfo(9.0, 8000, 1),
    label="both",
    segments=(Segment(0, 2, "normal", {}), Segment(2, 5, "both", {}), Segment(5, 7, "normal", {})),
    events=(Event(2.5, 4, "wheeze", 0.9), Event(3, 4.5, "crackle", 0.8), Event(7, 9.05, "unusable", 0.9)),
)
MARKS = [(0, 2, "normal"), (2.5, 4, "wheeze"), (3, 4.5, "crackle"), (5, 7, "normal"), (7, 9, "unusable")]


def written(folder, form, result=FOUND):
    path = folder / f"a{SUFFIXES[form]}"
    path.write_text(runtime_py.label_text(result, form), "utf-8")
    return path


def as_praatio_reads(path):
    grid = textgrid.openTextgrid(str(path), includeEmptyIntervals=True, reportingMode="error")
    for tier in grid.tiers:
        assert [0, *(entry.end for entry in tier.entries)] == [*(entry.start for entry in tier.entries), 9]
    return sorted(tuple(entry) for tier in grid.tiers for entry in tier.entries if entry.label)


@pytest.mark.parametrize("form", SUFFIXES)
def test_what_is_written_is_read_back(tmp_path, form):
    assert [(*one.interval[:2], one.text) for one in read_label_file(written(tmp_path, form)).labels] == MARKS


def test_praatio_reads_the_textgrid(tmp_path):
    assert as_praatio_reads(written(tmp_path, "textgrid")) == MARKS
    assert as_praatio_reads(written(tmp_path, "textgrid", replace(FOUND, segments=(), events=()))) == []


def test_crowsetta_reads_audacitys_and_ravens_files(tmp_path):
    formats = pytest.importorskip("crowsetta").formats
    audacity = formats.seq.AudSeq.from_file(written(tmp_path, "audacity"))
    assert list(zip(audacity.start_times, audacity.end_times, audacity.labels, strict=True)) == MARKS
    boxes = formats.bbox.Raven.from_file(written(tmp_path, "raven")).to_bbox()
    assert [(box.onset, box.offset, box.label) for box in boxes] == MARKS
    assert {(box.low_freq, box.high_freq) for box in boxes} == {(0, 2000)}


def test_windows_that_overlap_are_joined_and_a_models_words_stay_text(tmp_path):
    odd = 'a "b"\tc'
    segments = (Segment(0, 2, odd, {}), Segment(1, 3, odd, {}), Segment(2, 4, "low", {}), Segment(3, 5, None, {}))
    result = replace(FOUND, card=WINDOWS_CARD, segments=segments, events=())
    assert as_praatio_reads(written(tmp_path, "textgrid", result)) == [(0, 3, 'a "b"\ufffdc'), (2, 4, "low")]
    assert {line.count("\t") for line in written(tmp_path, "audacity", result).read_text("utf-8").splitlines()} == {2}


def test_a_recording_that_was_not_judged_is_not_labelled_normal():
    result = replace(FOUND, status="unreliable", label=None, events=FOUND.events[2:])
    text = runtime_py.label_text(replace(result, interference=(Interference(1, 2, "voice"),)), "audacity")
    assert text == "1.000000\t2.000000\tinterference: voice\n7.000000\t9.000000\tunusable\n"
