"""What a label file gives for one recording: the stretches to score, and the channel that they were drawn on."""

from collections.abc import Sequence

from runtime_py.errors import IntervalsError
from runtime_py.labels.intervals import Interval
from runtime_py.labels.label import Label, LabelFile, intervals_of


class Chosen(list[Interval]):
    """One recording's intervals, with what should be said of how they were read.

    `channel` is the one that the user asked for, if any, and becomes the one to listen to. Raises IntervalsError if
    the labels lie on different channels, and none was asked for.
    """

    def __init__(self, file: LabelFile, labels: Sequence[Label], channel: int | None = None) -> None:
        self._warnings = list(file.warnings) if labels else []
        self.channel = channel
        self._name = file.name
        self._is_files_channel = False
        super().__init__(intervals_of(self._on_one_channel(labels)))

    def warnings_for(self, channels: int) -> list[str]:
        """The warnings for a recording of so many channels."""
        choice = f"Channel {self.channel} was analysed, since the selections in {self._name} lie on it."
        return [*self._warnings, choice] if self._is_files_channel and channels > 1 else self._warnings

    def no_channel(self) -> IntervalsError:
        """The error for a recording that lacks the file's channel."""
        return IntervalsError(
            f"The selections in {self._name} lie on channel {self.channel}, which this recording does not have. "
            "If it is that channel alone, add --channel 1."
        )

    def _on_one_channel(self, labels: Sequence[Label]) -> Sequence[Label]:
        name = self._name
        drawn_on = [label.channels for label in labels if label.channels]
        if not drawn_on:
            return labels
        shared = frozenset.intersection(*drawn_on)
        listed = " and ".join(map(str, sorted(frozenset.union(*drawn_on))[:4]))
        if self.channel is None and not shared:
            raise IntervalsError(
                f"{name} has selections on different channels ({listed}), and one channel is analysed at a time. "
                "Choose it with --channel."
            )
        if self.channel is None and len(shared) == 1:
            [self.channel] = shared
            self._is_files_channel = True
        if self.channel is None or self.channel in shared:
            return labels
        own = [label for label in labels if self.channel in label.channels]
        if own:
            self._warnings.append(f"Selections in {name} that are not on channel {self.channel} were left out.")
        else:
            self._warnings.append(f"{name} is for channel {listed}, but channel {self.channel} was analysed, as asked.")
        return own or labels
