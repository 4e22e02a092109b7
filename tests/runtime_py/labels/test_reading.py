import json
import os
from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from praatio import textgrid

from runtime_py import IntervalsError, label_text
from runtime_py.labels.reading import parse_labels, read_intervals
from tests.runtime_py.helpers import breathing, float_wav

RAVEN = "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\tBegin Path\tFile Offset (s)\tAnnotation\n"


def labels(content):
    file = parse_labels(content if isinstance(content, bytes) else content.encode(), "a.txt")
    return [(*label.interval[:2], label.text, label.sound) for label in file.labels]


@pytest.fixture
def rows_for(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(table, *recordings):
        (tmp_path / "t.txt").write_text(table, "utf-8")
        for recording in filter(None, recordings):
            (tmp_path / recording).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / recording).touch()
        return [[interval[:2] for interval in own] for own in read_intervals("t.txt", recordings)]

    return read


def praat_file(folder, form):
    grid = textgrid.Textgrid()
    grid.addTier(textgrid.IntervalTier("sounds 1", [(0.5, 2, 'a "dry"\nrâle ! 3'), (3, 4.25, "wheeze")], 0, 9))
    grid.addTier(textgrid.PointTier("clicks", [(1.5, "click")], 0, 9))
    grid.addTier(textgrid.IntervalTier("phase", [(0.5, 2, "in")], 0, 9))
    grid.save(str(folder / "a.TextGrid"), form, includeBlankSpaces=True)
    return (folder / "a.TextGrid").read_text("utf-8")


@pytest.mark.parametrize("form", ["long_textgrid", "short_textgrid"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "latin-1"])
def test_a_textgrid_that_praatio_wrote_is_read(tmp_path, form, encoding):
    assert labels(praat_file(tmp_path, form).encode(encoding)) == [
        (0.5, 2, 'a "dry" râle ! 3', None),
        (0.5, 2, "in", None),
        (3, 4.25, "wheeze", None),
    ]


def test_a_stretch_on_two_tiers_is_scored_once(tmp_path, rows_for):
    assert rows_for(praat_file(tmp_path, "long_textgrid"), "a.wav") == [[(0.5, 2), (3, 4.25)]]


@pytest.mark.parametrize("form", ["long_textgrid", "short_textgrid"])
def test_a_textgrid_that_lacks_any_line_is_right_or_refused(tmp_path, form):
    lines = praat_file(tmp_path, form).splitlines(keepends=True)
    whole = labels("".join(lines))
    refused = 0
    for index in range(2, len(lines)):
        for damaged in (lines[:index], lines[:index] + lines[index + 1 :]):
            try:
                assert labels("".join(damaged)) == whole
            except IntervalsError:
                refused += 1
    assert refused > len(lines)


def test_each_format_gives_its_labels():
    assert labels("0.5\t2\tfine crackle\n\\\t100\t900\n") == [(0.5, 2, "fine crackle", None)]
    assert labels("0.5\t2\t1\t0\n2\t3\t1\t1\n") == [(0.5, 2, "crackle", "crackle"), (2, 3, "both", "both")]
    assert labels("I 00:00:01.000 00:00:02.500\nD 00:00:01.5 00:00:02\nRhonchi 00:01:03 00:01:04\n") == [
        (1, 2.5, "I", "normal"),
        (1.5, 2, "D", "crackle"),
        (63, 64, "Rhonchi", "wheeze"),
    ]
    events = [{"start": 2000, "end": 2500, "type": "Fine Crackle"}, {"start": "900", "end": "1300", "type": "Normal"}]
    annotation = json.dumps({"recording_annotation": "DAS", "event_annotation": events})
    assert labels(annotation) == [(0.9, 1.3, "normal", "normal"), (2, 2.5, "fine crackle", "crackle")]
    assert parse_labels(annotation.encode(), "a.json").whole == "crackle"


def test_ravens_views_give_a_selection_once_and_its_times_are_each_files_own(rows_for):
    table = RAVEN + "".join(
        f"{row[0]}\t{view} 1\t1\t{row[1]}\t{row[2]}\tC:\\ward\\{row[3]}\t{row[4]}\twheeze\n"
        for row in [(1, 1.0, 3.0, "a.wav", 1.0), (2, 10.2, 12.7, "B.wav", 0.5), (3, 10.2, 12.7, "B.wav", 0.5)]
        for view in ("Waveform", "Spectrogram")
    )
    assert rows_for(table, "b.wav", "c.wav", "a.flac") == [[(0.5, 3), (0.5, 3)], [], [(1, 3)]]


@pytest.mark.parametrize(
    "table",
    [
        "sound.files,selec,start,end\na.wav,1,1,3\nb.wav,1,4,6\n",
        "start,end,recording\n1,3,a\n4,6,b\n",
        "record,start,end\na,1,3\nb,4,6\n",
        "start,end,whose\n1,3,audio/a.wav\n4,6,audio/b.wav\n",
        "a.wav\t1\t3\nb.wav\t4\t6\n",
        "1.0\t3\twheeze\ta.wav\n4.0\t6\twheeze\tb.wav\n",
    ],
)
def test_each_recording_gets_its_own_rows(rows_for, table):
    assert rows_for(table, "in/b.wav", "in/a.wav") == [[(4, 6)], [(1, 3)]]
    with pytest.raises(IntervalsError, match=r"other recordings .* none of those given"):
        rows_for(table, "c.wav")
    with pytest.raises(IntervalsError, match="has no name"):
        rows_for(table, None)


def test_recordings_of_one_name_are_told_apart_by_their_folders(rows_for):
    table = "file,start,end\nD:\\p1\\left.wav,1,2\nD:\\p2\\left.wav,3,4\nD:\\p2\\right.wav,5,6\n"
    assert rows_for(table, "x/p2/left.wav", "x/p1/left.wav", "x/p1/right.wav") == [[(3, 4)], [(1, 2)], []]
    with pytest.raises(IntervalsError, match="either could be"):
        rows_for(table, "left.wav")
    with pytest.raises(IntervalsError, match="which could be"):
        rows_for("file,start,end\nback.wav,1,2\n", "p1/back.wav", "p2/back.wav")
    assert rows_for("file,start,end\np1/back.wav,1,2\n", "p1/back.wav", "p2/back.wav") == [[(1, 2)], []]
    with pytest.raises(IntervalsError, match="none of those given"):
        rows_for("file,start,end\np1/back.wav,1,2\n", "p2/back.wav")


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("start,end\n", "holds no intervals"),
        ("file,start,end\na.wav,1,2\n,3,4\nb.wav,1,2\n", "Line 3 of t.txt names no recording"),
        ('{"segments": []}', "not a SPRSound annotation"),
        ('{"event_annotation": [{"start": 1}]}', "Event 1 of t.txt needs a `start` and an `end`"),
        ('{"event_annotation": [', "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ("ooBinaryFile\bTextGrid", "binary"),
        ('File type = "ooTextFile"\nObject class = "Pitch 1"\n', "not a TextGrid"),
        ('"ooTextFile" "TextGrid" 0 9 <exists> 1 "TextTier" "t" 0 9 1 0.5 "x"', "only points"),
        ('"ooTextFile" "TextGrid" 0 9 <exists> 1 "IntervalTier" "t" 0 9 1e9', "limit of 200,000 rows"),
        ("0.5 1.5\n" * 200_001, "limit of 200,000 rows"),
        ("0 1\n" + "1" * 100_001, "line 2 is too long: the limit is 100,000"),
        (("," * 99_000 + "\n") * 51, "limit of 5,000,000 cells"),
    ],
    ids=lambda value: value[:24],
)
def test_what_cannot_be_read_is_named(rows_for, content, named):
    with pytest.raises(IntervalsError, match=named):
        rows_for(content, "a.wav")


def test_a_file_past_the_limit_is_refused():
    with pytest.raises(IntervalsError, match="limit of 32 MiB"):
        parse_labels(bytes(2**25 + 1), "a.txt")


PIECES = ["start", "end", "duration", "file", "Selection", "a.wav", "I", "ms", "1", "2.5", "0:03", "#", '"', "{"]


@settings(derandomize=True, database=None, deadline=None, max_examples=500)
@given(st.lists(st.sampled_from([*PIECES, *",,\t\t  \n\n\n"]), max_size=25).map("".join))
def test_any_table_gives_sound_intervals_or_a_message(text):
    try:
        found = labels(text)
    except IntervalsError as error:
        assert "a.txt" in str(error)
    else:
        assert all(0 <= start_s < end_s for start_s, end_s, *_ in found)


@pytest.mark.parametrize(
    ("names", "counts"), [(("left", "right"), [1, 1]), (("wheeze", "crackle"), [2, 2]), (("1", "2"), [2, 2])]
)
def test_a_column_of_the_recordings_names_is_found_under_any_header(tmp_path, names, counts):
    (table := tmp_path / "table.csv").write_text("start,end,name\n1.5,2.5,{}\n3.5,4.5,{}\n".format(*names))
    assert list(map(len, read_intervals(table, [f"{name}.wav" for name in names]))) == counts


@pytest.mark.parametrize("written", ["p{}/left.wav", "D:\\ward\\p{}\\left.wav", "elsewhere/p{}/left"])
def test_the_work_of_matching_one_name_in_many_folders_grows_no_faster_than_they_do(tmp_path, monkeypatch, written):
    (tmp_path / "first.wav").touch()
    recordings = [str(tmp_path / f"p{number}/left.wav") for number in range(100)]
    for recording in recordings:
        os.mkdir(os.path.dirname(recording))
        os.link(tmp_path / "first.wav", recording)
    (tmp_path / "t.csv").write_text("file,start,end\n" + "".join(f"{written.format(n)},{n},999\n" for n in range(100)))
    monkeypatch.setattr(os, "stat", counted := Mock(wraps=os.stat))
    assert [own[0].start_s for own in read_intervals(tmp_path / "t.csv", recordings)] == list(range(100))
    assert counted.call_count <= 300


@pytest.fixture
def on_channels(tmp_path, frames_model):
    """Classifies a quiet first channel and a loud second one, by a table of (selection, channel)."""
    stereo = float_wav(np.stack([breathing(4, seed=1) ** 3 * 0.1 + 0.002 * breathing(4, period_s=9), breathing(4)], 1))

    def classify(rows, source=stereo, **options):
        lines = [f"{number}\t{channel}\t{number}\t{number + 1}\n" for number, channel in rows]
        (tmp_path / "t.txt").write_text("Selection\tChannel\tBegin Time (s)\tEnd Time (s)\n" + "".join(lines))
        return frames_model.classify(source, intervals=tmp_path / "t.txt", **options)

    return classify


@pytest.mark.parametrize(
    ("rows", "asked", "heard", "starts", "said"),
    [
        ([(1, 1), (2, 1)], None, 1, [1, 2], "Channel 1 was analysed, since the selections"),
        ([(1, 1), (1, 2), (2, 2)], None, 2, [1, 2], "Channel 2 was analysed, since the selections"),
        ([(1, 1), (1, 2)], None, 2, [1], "The channels hold different sounds"),
        ([(1, 1), (2, 2)], 2, 2, [2], "not on channel 2 were left out"),
        ([(1, 1)], 2, 2, [1], "is for channel 1, but channel 2 was analysed"),
    ],
)
def test_ravens_channel_is_listened_to_and_written(on_channels, rows, asked, heard, starts, said):
    result = on_channels(rows, channel=asked)
    assert [segment.start_s for segment in result.segments] == starts
    assert result.scores == on_channels([(1, heard)], channel=heard).scores
    assert [said in warning for warning in result.warnings] == [True]
    assert {line.split("\t")[2] for line in label_text(result, "raven").splitlines()[1:]} == {str(heard)}


def test_channels_that_can_not_be_followed_are_named(on_channels):
    with pytest.raises(IntervalsError, match=r"different channels \(1 and 2\).*--channel"):
        on_channels([(1, 1), (2, 2)])
    mono = float_wav(breathing(4))
    assert on_channels([(1, 1)], mono).warnings == ()
    with pytest.raises(IntervalsError, match=r"t\.txt lie on channel 2, which this recording does not have"):
        on_channels([(1, 2)], mono)
