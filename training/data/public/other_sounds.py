"""Real sounds that are not lungs: speech, cries, coughs, household noise and hearts."""

from pathlib import Path

from training.data.file_discovery import AUDIO, find_files

FOLDER = "other-sounds"
CREDITS = {
    "sentences": "EmoDB (Burkhardt et al.)",
    "words": "Speech Commands (Warden)",
    "cries": "Donate-a-cry",
    "coughs": "Coswara (Sharma et al.)",
    "household": "Speech Commands (Warden)",
    "heart": "PhysioNet/CinC 2016 (Liu et al.)",
}
KINDS = tuple(CREDITS)
# One source in this many is never trained on, so that the benchmark has speakers whom no model has heard.
_HELD_OUT_EVERY = 6


def other_sounds(data: Path, kind: str, held_out: bool = False) -> list[Path]:
    """The clips in `data`/other-sounds/`kind` that may be trained on, or those that are held out; none if it is absent.

    A clip's source is what its name holds before the underscore. Hearts have no patients' names, so theirs is the
    collection, which is the first letter.
    """
    clips = find_files(data / FOLDER / kind, r"([^_]+).*" + AUDIO)
    sources = {path: name[1][0] if kind == "heart" else name[1] for path, name in clips}
    kept_apart = set(sorted(set(sources.values()))[_HELD_OUT_EVERY - 1 :: _HELD_OUT_EVERY])
    return [path for path, source in sources.items() if (source in kept_apart) == held_out]
