"""The pitch of a wheeze: the median, over its length, of the strongest tone that stands out from the breath."""

from dataclasses import replace
from functools import cache

from runtime_py.audio.band_power import SPECTRA_RATE
from runtime_py.audio.recording import Recording
from runtime_py.graphs.builder import END, GraphBuilder
from runtime_py.graphs.fourier import fourier_filters, squared_magnitudes
from runtime_py.graphs.host import Graph, Job, Tensor, run
from runtime_py.scoring.judgement import Event

# The labels, in any model, of the sounds that have a pitch.
_MUSICAL = ("wheeze", "wheezes", "rhonchi", "rhonchus", "stridor")
_WINDOW = 256
_HOP = 128
_STEP_HZ = 8
_LOWEST_HZ = 104
_HIGHEST_HZ = 1704
# A tone must stand this far above the mean power on each side, in a flank that starts clear of its own width.
_PROMINENCE = 10 ** (8 / 10)
_FLANK_FROM_STEPS = 5
_FLANK_STEPS = 6
_REACH_STEPS = _FLANK_FROM_STEPS + _FLANK_STEPS - 1
_HERTZ = tuple(range(_LOWEST_HZ - _STEP_HZ * _REACH_STEPS, _HIGHEST_HZ + _STEP_HZ * _REACH_STEPS + 1, _STEP_HZ))
# In one frame alone, noise has peaks as high as that.
_SMOOTHED_FRAMES = 3
_FEWEST_TONAL_FRAMES = 3
# The middle of a long mark is enough.
_LONGEST_S = 3.0


def with_pitches(events: tuple[Event, ...], recording: Recording) -> Job[tuple[Event, ...]]:
    """The events, with `pitch_hz` set on each wheeze in which a tone stands out."""
    musical = [event for event in events if event.label.casefold() in _MUSICAL]
    if not musical:
        return events
    signal = recording.signal(SPECTRA_RATE)
    filters = yield from fourier_filters(_HERTZ, _WINDOW, SPECTRA_RATE)
    pitches: dict[Event, int | None] = {}
    # A signal is read forward.
    for event in sorted(musical, key=_middle):
        samples = yield from signal.read(*_middle(event))
        if len(samples) >= _WINDOW + (_SMOOTHED_FRAMES + _FEWEST_TONAL_FRAMES - 2) * _HOP:
            given = Tensor("float32", (1, 1, len(samples)), samples)
            steps, powers = yield from run(_tone_graph(), samples=given, filters=filters)
            tones = sorted(step for step, power in zip(steps.floats(), powers.floats(), strict=True) if power > 0)
            if len(tones) >= _FEWEST_TONAL_FRAMES:
                pitches[event] = _LOWEST_HZ + _STEP_HZ * round(tones[len(tones) // 2])
    return tuple(replace(event, pitch_hz=pitches.get(event)) for event in events)


def _middle(event: Event) -> tuple[int, int]:
    spare_s = max(event.end_s - event.start_s - _LONGEST_S, 0) / 2
    return round((event.start_s + spare_s) * SPECTRA_RATE), round((event.end_s - spare_s) * SPECTRA_RATE)


@cache
def _tone_graph() -> Graph:
    """For each frame, the step of its strongest tone, and that tone's power, which is 0 where there is none."""
    graph = GraphBuilder()
    op = graph.op
    steps = len(_HERTZ) - 2 * _REACH_STEPS
    by_frame = squared_magnitudes(graph, len(_HERTZ), _HOP)
    power = op("Transpose", op("AveragePool", by_frame, kernel_shape=[_SMOOTHED_FRAMES]), perm=[0, 2, 1])

    flanks = op("AveragePool", power, kernel_shape=[_FLANK_STEPS])
    higher_flank = op("Max", op("Slice", flanks, [0], [steps], [2]), op("Slice", flanks, [-steps], [END], [2]))
    inner = op("Slice", power, [_REACH_STEPS], [-_REACH_STEPS], [2])
    tones = op("Mul", inner, graph.cast(op("Greater", inner, op("Mul", higher_flank, _PROMINENCE))))
    return graph.build(graph.cast(op("ArgMax", tones, axis=2)), op("ReduceMax", tones, axes=[2]))
