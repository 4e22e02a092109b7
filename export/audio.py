"""The sound that a model is compiled on, and how it was read."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from export.errors import ExportError
from export.loading.authors import AuthorsLoader
from export.loading.identify import Identified, identify
from export.verify.recordings import Source, find_sources, read_recordings
from runtime_py.model.card import Card

_GIVEN = "the given audio"


@dataclass(frozen=True)
class Audio:
    """Calibration waveforms at the model's rate, and where they are from, for the report."""

    recordings: Sequence[np.ndarray]
    source: str
    # Those that came from files, which are the first of the `recordings` if the author's loader read them.
    files: Sequence[str] = ()
    authors: AuthorsLoader | None = None
    identified: Identified | None = None


def read_audio(
    sources: Source | Iterable[Source], card: Card, authors: AuthorsLoader | None, say: Callable[[str], None]
) -> Audio:
    """The user's audio, read by the author's loader if there is one, and else by the runtime. Raises ExportError."""
    assert card.windows
    found = find_sources(sources)
    files = [source for source in found if isinstance(source, str)]
    if authors is None:
        return Audio(read_recordings(found, card), _GIVEN, files)
    if not files:
        raise ExportError("--loader is checked on your own files: name some, or their folder, with --audio")
    say(f"Finding what `{authors.name}` does to a file")
    loaded = [authors(path) for path in files]
    waveforms = [source for source in found if not isinstance(source, str)]
    return Audio([*loaded, *waveforms], _GIVEN, files, authors, identify(authors, files, loaded, card.windows.length_s))
