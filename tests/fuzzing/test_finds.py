"""Each kind of fault that fuzzing, or reading for the like, has shown. Nothing here is timed: the work is counted."""

import io
import json
import struct
import sys
import tracemalloc
from contextlib import contextmanager, suppress

import pytest

from runtime_py import AudioError, IntervalsError, LaennecError
from runtime_py.audio.containers import matroska, mp4
from runtime_py.audio.formats import find_parts
from runtime_py.labels.reading import parse_labels
from tests.fuzzing.seeds import SEEDS
from tests.fuzzing.targets import TARGETS
from tests.runtime_py.helpers import chunk, fmt, riff
from tests.web.documents import ask


# The containers' seeds take ffmpeg some seconds, and their harness serves another test below.
@pytest.mark.parametrize("name", sorted(TARGETS.keys() - {"containers"}))
def test_each_harness_takes_most_of_its_seeds_to_the_end(name):
    seeds = list(SEEDS[name]())
    finished = 0
    for seed in seeds:
        with suppress(LaennecError):
            TARGETS[name](seed)
            finished += 1
    assert finished > len(seeds) / 2


@contextmanager
def at_most(calls):
    """Fails as soon as the block has called more functions than this."""

    def count(frame, event, argument):
        nonlocal calls
        calls -= event == "call"
        assert calls > 0, "too much work for the size of the input"

    sys.setprofile(count)
    try:
        yield
    finally:
        sys.setprofile(None)


def box(name, *contents):
    return struct.pack(">I", 8 + sum(map(len, contents))) + name + b"".join(contents)


def sound_track(*contents):
    clock = box(b"mdhd", bytes(12), struct.pack(">I", 8000))
    return box(b"trak", box(b"mdia", box(b"hdlr", bytes(8), b"soun"), clock, *contents))


def test_an_mp4_files_table_of_runs_is_not_listed_packet_by_packet():
    table = box(b"stts", struct.pack(">II", 0, 5000), struct.pack(">II", 100, 2) * 5000)
    content = box(b"moov", sound_track(box(b"minf", box(b"stbl", table))))
    [track] = mp4.sound_tracks(io.BytesIO(content), len(content))
    assert len(track.packets) < 3 * 5000
    assert (sum(one.number for one in track.packets), track.packets[-1].start_s) == (500_000, 125)


@pytest.mark.parametrize(
    ("container", "content"),
    [(mp4, box(b"moov", 1000 * sound_track())), (matroska, 1000 * b"\xae\x83\x83\x81\x02")],
    ids=["mp4", "matroska"],
)
def test_too_many_tracks_are_refused_before_each_is_set_against_the_others(container, content):
    with at_most(100_000), pytest.raises(AudioError, match="1,000 sound tracks"):
        container.sound_tracks(io.BytesIO(content), len(content))


def test_false_marks_in_the_last_part_are_not_tried_again_for_every_part():
    part = riff(fmt(), chunk(b"data", bytes(20), 0), size=0)
    with at_most(100_000):
        assert len(find_parts(io.BytesIO(200 * part + b"ID3\xff" * 2000), None)) == 200


def test_a_gap_that_a_file_only_states_takes_no_memory():
    opus = b"\xae\x8e\x83\x81\x02\xd7\x81\x01\x86\x86A_OPUS"
    blocks = b"".join(b"\xe7\x83" + ms.to_bytes(3) + b"\xa3\x84\x81\0\0\0" for ms in (0, 20, 40, 500_000))
    tracemalloc.start()
    TARGETS["containers"](b"\x1aE\xdf\xa3\x80" + opus + blocks)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**23


@pytest.mark.parametrize("first", ["start,end", "0.5,1.5"])
def test_a_wide_first_row_is_not_searched_for_in_every_row(first):
    with at_most(1_000_000):
        assert len(parse_labels((first + ",x" * 5000 + "\n1.5,2.5" * 500).encode(), "a.csv", {"a"}).labels) >= 500


def test_a_textgrids_endless_number_is_refused():
    with pytest.raises(IntervalsError, match="should have a number"):
        parse_labels(b'"ooTextFile" "TextGrid" ' + b"1" * 1_000_000 + b"x", "a.TextGrid")


def test_a_kept_score_for_a_label_that_its_model_lacks_is_damage():
    index = json.loads(next(SEEDS["examination"]()))
    result = index["examinations"][0]["recordings"][0]["analyses"][0]["result"]
    result |= {"findings": None, "scores": {"stridor": 0.5}}
    assert "a label that its model lacks" in ask("unpack", json.dumps(index))


def test_a_kept_sample_rate_too_large_to_divide_is_damage():
    index = json.loads(next(SEEDS["examination"]()))
    index["examinations"][0]["recordings"][0]["analyses"][0]["result"]["audio"]["sample_rate"] = 10**400
    assert "`sample_rate` must be a whole number" in ask("unpack", json.dumps(index))


def test_a_title_with_no_cells_is_no_header():
    with pytest.raises(IntervalsError):
        TARGETS["labels"](b"Se zOffet\xff (s)%\n1Bgen \tiffset (s2)\n\t\t1Z\x081\t12\tb\xff\xff\xff\xff.wa1\n")
