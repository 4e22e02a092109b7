"""The library's model: loaded once, then given recordings."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from runtime_py.analysis import classify
from runtime_py.audio.opening import Progress, check_numbers, no_progress
from runtime_py.audio.recording import Recording
from runtime_py.errors import LaennecError, ModelError, NoChannelError
from runtime_py.labels.chosen import Chosen
from runtime_py.labels.intervals import Interval, as_intervals
from runtime_py.model.bundled import DEFAULT_MODEL, bundled_models
from runtime_py.model.model_file import ModelFile
from runtime_py.native.host import drive, use_session
from runtime_py.native.sessions import OpeningModel
from runtime_py.native.sources import name_of, opened
from runtime_py.report.result import Result

if TYPE_CHECKING:
    from runtime_py.examination.examination import Examination
    from runtime_py.native.series import Embeddings, FrameScores
    from runtime_py.native.stream import Stream

FilePath = str | os.PathLike[str]

# The share of a long recording's time that the first pass over it takes, roughly.
_SURVEY_SHARE = 0.25


class Model:
    """A bundled model, by name, or a compiled .onnx file. One model may be used from several threads.

    The arguments are those of `runtime_py.load`. `card` has its labels, sample rate and accuracy, and `sha256` is the
    hash of its file.
    """

    def __init__(
        self,
        model: FilePath | OpeningModel = DEFAULT_MODEL,
        *,
        threads: int | None = None,
        screen: bool = False,
        thresholds: Mapping[str, float] | None = None,
    ) -> None:
        opening = model if isinstance(model, OpeningModel) else OpeningModel(model, threads)
        self._file = ModelFile(opening.data)
        self.card = self._file.card
        self.sha256 = self._file.sha256
        session = opening.session()
        use_session(self._file.graph, session)
        takes = {value.name for value in session.get_inputs()}
        self._shapes = {value.name: value.shape for value in session.get_outputs()}
        if takes != {"waveform"} or "probabilities" not in self._shapes:
            raise ModelError("The model file is not valid: it must take `waveform` and give `probabilities`.")
        self._warnings = [] if opening.is_bundled else self._self_test()
        self._screen = _screen_named(self.card.screen) if screen and self.card.screen else None
        self._thresholds = thresholds
        if thresholds:
            from runtime_py.scoring.thresholds import for_one_run

            self.card, warnings = for_one_run(self.card, thresholds)
            self._file = self._file.with_card(self.card)
            self._warnings += warnings

    def classify(
        self,
        source: Any,
        *,
        sample_rate: int | None = None,
        intervals: Iterable[tuple[float, float]] | FilePath | None = None,
        channel: int | None = None,
        track: int | None = None,
        breaths_s: tuple[float, float] | None = None,
        plot: FilePath | None = None,
        name: str | None = None,
        warnings: Iterable[str] = (),
        progress: Progress = no_progress,
    ) -> Result:
        """Judge one recording, and return its `Result`.

        `source` is a path, a file's bytes, an open binary file, or a list or array of samples.
        `sample_rate` is that of samples, in Hz. A file gives its own.
        `intervals` are the stretches to score, as pairs of seconds or a label file's path. By default they are breaths.
        `channel` and `track` choose a channel, and a video's sound track, counting from 1.
        `breaths_s` is the shortest and longest breath to look for, for a model that was trained on single breaths.
        `plot` is a .png or .svg file in which to draw the recording.
        `name` and `warnings` are the file name to report, and sentences of your own to add.
        `progress` is called with the share done, from 0 to 1.

        Raises a `LaennecError` for what can't be read; a recording that can't be judged has the status "unreliable".
        """
        self._check_breaths(breaths_s)
        check_numbers(channel=channel, track=track)
        checked = _checked(intervals, name_of(source) or name, channel)
        if plot is not None:
            from runtime_py.native.plot import check_plot

            check_plot(plot)
        opening = partial(
            opened, source, sample_rate, progress=lambda share: progress(_SURVEY_SHARE * share), track=track
        )
        with _on_its_channel(opening, checked, channel) as recording:
            recording.warnings += [*([warnings] if isinstance(warnings, str) else warnings), *self._warnings]
            settings: dict[str, Any] = {
                "name": name or name_of(source),
                "intervals": checked,
                "breaths_s": breaths_s,
                "screen": self._screen,
                "progress": lambda share: progress(_SURVEY_SHARE + (1 - _SURVEY_SHARE) * share),
            }
            if plot is None:
                return drive(classify(self._file, recording, **settings))
            return self._classify_and_plot(recording, plot, settings)

    def examine(
        self, recordings: Iterable[Any] | Mapping[str, Any], *, sample_rate: int | None = None
    ) -> "Examination":
        """Judge several recordings of one person, at one visit, together.

        `recordings` is a list, whose sites are read from the files' names, or a table from a site's id to its recording
        or to a list of its takes. A recording is anything that `classify` takes, or a `Result` of this model.
        `sample_rate` is for those that are samples.

        Returns an `Examination`, with one finding for each sound, a summary, and each recording's result. Raises a
        `LaennecError` for a recording that can't be read, a site that is not known, or another model's result.
        """
        from runtime_py.examination.examination import examine
        from runtime_py.native.examining import sited_results

        return examine(sited_results(self._file, self.classify, recordings, sample_rate))

    def frames(self, source: Any, *, sample_rate: int | None = None, channel: int | None = None) -> "FrameScores":
        """The probabilities that a verdict is made from. The arguments are those of `classify`.

        Returns `times`, at which each frame starts, and `tracks`, a table from each track's name to an array. These are
        the graph's own, before any calibration, and are 0 in a long silence. A model of windows gives a track for each
        label, with the scores of its segments. Raises a `LaennecError` for what can't be read.
        """
        from runtime_py.native.series import frame_scores

        check_numbers(channel=channel)
        with opened(source, sample_rate, channel) as recording:
            return frame_scores(self._file, recording)

    def embeddings(self, source: Any, *, sample_rate: int | None = None, channel: int | None = None) -> "Embeddings":
        """What the network hears in each window, as a vector to cluster or to train on. The arguments are `classify`'s.

        Returns `times`, at which each window starts, and `vectors`, an array [windows, size]. A model of frames gives
        the mean of each 2 s. Silent windows are left out. Raises ModelError if the model offers no embedding.
        """
        from runtime_py.native.series import embeddings

        *_, size = self._shapes.get("embedding") or [None]
        if not isinstance(size, int):
            raise ModelError(f"The model {self.card.name} offers no embedding.")
        check_numbers(channel=channel)
        with opened(source, sample_rate, channel) as recording:
            return embeddings(self._file, recording, size)

    def stream(self, sample_rate: int, *, channels: int = 1) -> "Stream":
        """Begin a recording that is judged while it is made: `feed` it samples, and `finish` it.

        `sample_rate`, in Hz, and `channels` are those of the samples to come. Returns the `Stream`. Raises ModelError
        for a model that judges whole windows.
        """
        from runtime_py.native.stream import Stream

        return Stream(self._file, sample_rate, channels, tuple(self._warnings))

    def _check_breaths(self, breaths_s: tuple[float, float] | None) -> None:
        if breaths_s is None:
            return
        if not (self.card.windows and self.card.windows.breaths_s):
            raise LaennecError(f"The model {self.card.name} takes no limits on the length of a breath.")
        if len(breaths_s) != 2 or not 0.2 <= breaths_s[0] < breaths_s[1] <= 30:
            raise LaennecError("Give the shortest breath and then the longest, between 0.2 and 30 seconds.")

    def _classify_and_plot(self, recording: Recording, path: FilePath, settings: dict[str, Any]) -> Result:
        from runtime_py.native.plot import write_plot
        from runtime_py.report.picture import Saliency, make_picture

        saliency = Saliency.of(self.card, recording)
        result = drive(classify(self._file, recording, saliency=saliency, **settings))
        write_plot(path, result, drive(make_picture(recording, saliency)))
        return result

    def _self_test(self) -> list[str]:
        """The bundled models skip this, for a quick start: the test suite checks them."""
        try:
            drive(self._file.check_known_answer())
        except ModelError as error:
            return [f"{error} Do not trust this result."]
        return []


def _screen_named(name: str) -> ModelFile:
    """Only ever a bundled model, since a model file must not make us read any other file."""
    if name not in bundled_models():
        raise ModelError(f"The model's card names {name!r} as its screen, which is not a bundled model.")
    return Model(name)._file


def _checked(intervals: Any, name: str | None, channel: int | None) -> list[Interval] | None:
    if isinstance(intervals, str | os.PathLike):
        from runtime_py.labels.reading import read_intervals

        return read_intervals(intervals, [name], channel)[0]
    return intervals if intervals is None or isinstance(intervals, Chosen) else as_intervals(intervals)


@contextmanager
def _on_its_channel(
    opening: Callable[..., AbstractContextManager[Recording]], intervals: list[Interval] | None, channel: int | None
) -> Iterator[Recording]:
    """A label file may choose the channel, and has its own warnings."""
    chosen = intervals if isinstance(intervals, Chosen) else None
    try:
        with opening(channel=chosen.channel if chosen else channel) as recording:
            if chosen:
                recording.warnings += chosen.warnings_for(recording.channels)
            yield recording
    except NoChannelError:
        if chosen and channel is None:
            raise chosen.no_channel() from None
        raise
