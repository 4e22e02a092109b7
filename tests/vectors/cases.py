"""What the vectors show. A threshold's value is not written here: it is searched for, between two ends."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate
from operator import itemgetter

from runtime_py.model.card import INTERFERENCE_KINDS


@dataclass(frozen=True)
class Threshold:
    """`make` gives a vector for each whole number between the `ends`, and what is `seen` of its verdict changes."""

    name: str
    ends: tuple[int, int]
    make: Callable
    seen: Callable


def vector(frames, intervals=None, bits=None, **tracks):
    """Each track is a list of a first frame, the frame after the last, and a value."""
    optional = {"intervals": intervals, "bits": bits}
    return {"frames": frames, "tracks": tracks, **{key: value for key, value in optional.items() if value}}


def thousandths(count):
    """Between two round values, so that no rounding decides a side."""
    return round((count + 0.5) / 1000, 4)


def sounding(label, count):
    """A sound with quiet ends, and a little stronger in one place, so that no two segments or frames tie."""
    return vector(150, **{label: [(4, 147, thousandths(count)), (60, 70, thousandths(count + 40))]})


def in_noise(count, frames=50):
    """A wheeze, with a tone over so many frames. No whole number of them is exactly a tenth of the recording."""
    return vector(153, **sounding("wheeze", count)["tracks"], tone=[(20, 20 + frames, 0.9)])


def breaths(*lengths, first=20, after=20, height=0.9):
    """The breath track peaks at the start of each breath, and at the end of the last."""
    starts = list(accumulate(lengths, initial=first))
    slopes = [(start - reach, start + reach + 1, share) for start in starts for reach, share in ((3, 0.4), (2, 1))]
    return vector(starts[-1] + after, breath=[(start, end, round(share * height, 4)) for start, end, share in slopes])


def swelling(frames, period, depth_db=20.0):
    """Breaths for the detector that needs no track: each swells quickly, fades slowly, and is a little irregular."""
    draw = random.Random(0)
    level = []
    for start in range(0, frames, 3):
        phase = start / period % 1
        decibels = depth_db * (math.sin(math.pi * phase**0.6) - 1 + draw.uniform(-0.05, 0.05))
        level.append((start, min(start + 3, frames), round(0.8 * 10 ** (decibels / 20), 4)))
    return vector(frames, level=level)


def two_phases(frames, period, **tracks):
    """Breaths for the rhythm of the spectrum, which the `voice` and `noise` tracks colour: in, and then out."""
    phases = {"voice": 0, "noise": 0.5}
    coloured = {name: [] for name in (*phases, "breath")}
    for start in range(0, frames, period):
        coloured["breath"].append((start + 2, start + 7, 0.9))
        for name, phase in phases.items():
            coloured[name].append((start + round(phase * period), start + round((phase + 0.4) * period), 0.45))
    inside = {
        name: [(a, min(b, frames), value) for a, b, value in some if a < frames] for name, some in coloured.items()
    }
    return vector(frames, **inside, **tracks)


def is_run(verdict):
    return bool(verdict["scores"])


def has_rate(verdict):
    return verdict["breaths_per_minute"] is not None


def count_of(field):
    return lambda verdict: len(verdict[field])


def finding_is(label, finding):
    return lambda verdict: verdict["findings"][label] == finding


def has_gap(verdict):
    return sum(one["end_s"] - one["start_s"] for one in verdict["segments"] if one["label"]) < 5.9


def one_is_wheeze(verdict):
    return any(segment["label"] == "wheeze" for segment in verdict["segments"])


STATUS = itemgetter("status")
UNCERTAIN = itemgetter("uncertain")
EVENTS = count_of("events")
SEGMENTS = count_of("segments")
INTERFERENCE = count_of("interference")
SOME = (20, 950)

_FRAMES = [
    Threshold("the shortest recording", (5, 100), vector, is_run),
    Threshold("a silent recording", (0, 40), lambda n: vector(100, bits=16, level=[(0, 100, n / 2**15)]), is_run),
    Threshold("the shortest silence", (5, 70), lambda n: vector(150, level=[(40, 40 + n, 0)]), has_gap),
    Threshold("silence beside the peak", (1, 900), lambda n: vector(150, level=[(40, 110, (n + 0.5) / 1e6)]), has_gap),
    Threshold("silence in 16 bits", (0, 40), lambda n: vector(150, bits=16, level=[(40, 110, n / 2**15)]), has_gap),
    Threshold("the least sound beside silence", (5, 90), lambda n: vector(150, level=[(n, 150, 0)]), is_run),
    Threshold("an unusable frame", SOME, lambda n: vector(150, unusable=[(0, 150, thousandths(n))]), EVENTS),
    Threshold("the shortest unusable stretch", (2, 60), lambda n: vector(200, unusable=[(90, 90 + n, 0.55)]), EVENTS),
    Threshold(
        "the shortest usable gap",
        (1, 60),
        lambda n: vector(250, unusable=[(0, 40, 0.99), (40 + n, 130, 0.99)]),
        EVENTS,
    ),
    Threshold("the usable share", (30, 190), lambda n: vector(300, unusable=[(n, 300, 0.9)]), STATUS),
    Threshold("an ample usable stretch", (100, 300), lambda n: vector(800, unusable=[(n, 800, 0.9)]), STATUS),
    Threshold("a masked frame", SOME, lambda n: vector(150, masked=[(0, 150, thousandths(n))]), STATUS),
    Threshold("the clear sound in all", (26, 200), vector, STATUS),
    Threshold(
        "the clear sound unbroken",
        (25, 100),
        lambda n: vector(250, masked=[(n, 130, 0.99), (155, 190, 0.99), (215, 230, 0.99)]),
        STATUS,
    ),
    Threshold("a sound that is heard", SOME, lambda n: sounding("wheeze", n), finding_is("wheeze", "heard")),
    Threshold("a sound that is ruled out", SOME, lambda n: sounding("wheeze", n), finding_is("wheeze", "not heard")),
    Threshold("uncertain above a threshold", (510, 950), lambda n: sounding("crackle", n), UNCERTAIN),
    Threshold("uncertain below a threshold", (20, 470), lambda n: sounding("crackle", n), UNCERTAIN),
    Threshold("a segment's label", SOME, lambda n: sounding("wheeze", n), one_is_wheeze),
    Threshold(
        "one telling segment",
        (500, 998),
        lambda n: vector(500, wheeze=[(110, 130, thousandths(n))]),
        finding_is("wheeze", "possible"),
    ),
    Threshold(
        "a marked frame, from even odds",
        SOME,
        lambda n: vector(100, crackle=[(5, 15, 0.95), (35, 40, thousandths(n))]),
        EVENTS,
    ),
    Threshold(
        "a marked frame, beside a much stronger one",
        (520, 995),
        lambda n: vector(100, crackle=[(5, 15, 0.995), (35, 40, thousandths(n))]),
        EVENTS,
    ),
    Threshold("marks that join", (1, 30), lambda n: vector(100, crackle=[(3, 9, 0.95), (9 + n, 45, 0.97)]), EVENTS),
    Threshold("a breath's swing", SOME, lambda n: breaths(60, 62, 58, height=thousandths(n)), has_rate),
    Threshold("the fewest breaths", (1, 4), lambda n: breaths(*[70] * n), has_rate),
    Threshold("the shortest breath", (12, 40), lambda n: breaths(*[n] * 6), lambda one: len(one["segments"]) == 8),
    Threshold("a regular breath", (20, 71), lambda n: breaths(n, 71), has_rate),
    Threshold("the regular share", (20, 400), lambda n: breaths(60, 62, after=n), has_rate),
    Threshold("the longest usual breath", (100, 300), lambda n: breaths(n, n), has_rate),
    Threshold(
        "the longest segment",
        (100, 260),
        lambda n: breaths(100, 102, 98, after=n),
        lambda one: len(one["segments"]) > 5,
    ),
    Threshold("the shortest segment", (8, 40), lambda n: breaths(60, 62, first=n), SEGMENTS),
    Threshold("windows in place of breaths", (100, 150), vector, SEGMENTS),
    Threshold("a frame of interference", SOME, lambda n: vector(100, hum=[(20, 70, thousandths(n))]), INTERFERENCE),
    Threshold("the shortest interference", (1, 40), lambda n: vector(100, tone=[(20, 20 + n, 0.9)]), INTERFERENCE),
    Threshold(
        "interference that joins",
        (1, 60),
        lambda n: vector(125, voice=[(5, 25, 0.9), (25 + n, 120, 0.8)]),
        INTERFERENCE,
    ),
]

THRESHOLDS = {
    "frames": _FRAMES,
    "few-marks": [
        Threshold("a heart's mean", (20, 450), lambda n: vector(150, heart=[(0, 150, thousandths(n))]), STATUS),
        Threshold("a heart that is marked", (1, 14), lambda n: vector(250, heart=[(9, 9 + n, 0.6)]), STATUS),
        Threshold("the fewest breaths", (70, 200), lambda n: two_phases(n, 62), has_rate),
        Threshold("a noisy recording", (8, 40), lambda n: in_noise(700, n), finding_is("wheeze", "heard")),
        Threshold("a sound that is heard in noise", SOME, in_noise, finding_is("wheeze", "heard")),
        Threshold("a sound that is ruled out in noise", SOME, in_noise, finding_is("wheeze", "not heard")),
        Threshold("the longest breath", (240, 290), lambda n: two_phases(640, n), has_rate),
    ],
    "three-sounds": [
        Threshold("a sound that is heard", SOME, lambda n: sounding("stridor", n), finding_is("stridor", "heard"))
    ],
    "single-label": [
        Threshold(
            "the likeliest label",
            SOME,
            lambda n: vector(75, normal=[(0, 75, 0.5)], wheeze=[(0, 75, thousandths(n))]),
            itemgetter("label"),
        ),
        Threshold(
            "an uncertain lead",
            (510, 950),
            lambda n: vector(75, normal=[(0, 75, 0.5)], wheeze=[(0, 75, thousandths(n))], crackle=[(0, 40, 0.1)]),
            UNCERTAIN,
        ),
        Threshold(
            "a window for the end",
            (75, 95),
            lambda n: vector(n, normal=[(0, 60, 0.8)], wheeze=[(60, n, 0.9)]),
            SEGMENTS,
        ),
        Threshold(
            "a silent window",
            (0, 900),
            lambda n: vector(100, normal=[(0, 50, 0.9), (50, 100, 1e-9)], level=[(50, 100, (n + 0.5) / 1e7)]),
            lambda one: one["segments"][-1]["label"],
        ),
        Threshold(
            "an interval too long to crop",
            (60, 190),
            lambda n: vector(200, [(0, n / 25)], normal=[(0, 50, 0.9)], wheeze=[(50, 200, 0.8)]),
            lambda one: one["scores"]["wheeze"] > 0,
        ),
    ],
    "multi-label": [
        Threshold("a sound that is heard", SOME, lambda n: sounding("wheeze", n), finding_is("wheeze", "heard")),
        Threshold(
            "a sound in one window",
            SOME,
            lambda n: vector(200, crackle=[(0, 50, thousandths(n))]),
            finding_is("crackle", "possible"),
        ),
        Threshold("an uncertain score", (620, 950), lambda n: sounding("wheeze", n), UNCERTAIN),
    ],
    "breaths": [
        Threshold("the least swing", (1, 200), lambda n: swelling(300, 62, n / 10), has_rate),
        Threshold("the fewest breaths", (60, 300), lambda n: swelling(n, 62), has_rate),
        Threshold("the shortest breath", (20, 62), lambda n: swelling(250, n), has_rate),
        Threshold("the longest breath", (100, 170), lambda n: swelling(500, n), has_rate),
    ],
}

_BOTH = {"wheeze": [(22, 70, 0.97), (85, 130, 0.9)], "crackle": [(30, 33, 0.999), (150, 190, 0.93)]}
EXAMPLES = {
    "frames": {
        "both sounds, breath by breath": vector(220, **breaths(60, 62, 58)["tracks"], **_BOTH),
        "a sound that is heard though masked": vector(220, masked=[(0, 220, 0.9)], **_BOTH),
        "a sound in one segment, with no rule-out threshold": vector(400, crackle=[(110, 130, 0.9)]),
        "a sound at both ends": vector(250, wheeze=[(0, 20, 0.9), (225, 250, 0.95)]),
        "a sound in an unusable stretch": vector(300, wheeze=[(20, 60, 0.99)], unusable=[(0, 90, 0.9)]),
        "every kind of interference": vector(
            150, **{kind: [(20 * (index % 3), 100 + index, 0.9)] for index, kind in enumerate(INTERFERENCE_KINDS)}
        ),
        "given intervals": vector(300, [(3.3, 5.5), (0.5, 0.51), (9.2, 11), (7, 10)], level=[(225, 300, 0)], **_BOTH),
        "given intervals in a refused recording": vector(220, [(1, 3)], unusable=[(0, 220, 0.9)], **_BOTH),
    },
    "few-marks": {
        "only the best places of a sound that is not heard for sure": two_phases(
            1000,
            62,
            masked=[(0, 1000, 0.9)],
            wheeze=[(75, 81, 0.97), (105, 108, 0.9), (145, 151, 0.96), (205, 211, 0.965)],
        ),
        "a possible sound though masked": vector(150, masked=[(0, 150, 0.9)], wheeze=[(4, 147, 0.4), (60, 70, 0.45)]),
        "a heart beside regular breaths": two_phases(310, 62, heart=[(0, 310, 0.3)]),
        "breaths over two blocks": two_phases(1200, 150),
    },
    "three-sounds": {"two of three sounds": vector(220, **_BOTH), "nothing": vector(150)},
    "single-label": {
        "a short recording is repeated": vector(35, normal=[(0, 15, 0.9)], crackle=[(15, 35, 0.9)]),
        "a window with no answer": vector(125, crackle=[(0, 40, 0.9)]),
    },
    "multi-label": {
        "a short recording is padded": vector(35, wheeze=[(0, 35, 0.9)]),
        "both sounds": vector(100, wheeze=[(0, 100, 0.9)], crackle=[(0, 90, 0.8)]),
        "every sound is possible": vector(200, wheeze=[(0, 50, 0.9)], crackle=[(150, 200, 0.6)]),
    },
    "breaths": {"breaths over two blocks": swelling(1100, 83)},
}
