"""Checking what a caller gives as an examination, in the same words for every host."""

from collections.abc import Sized
from typing import Any

from runtime_py.errors import LaennecError
from runtime_py.examination.sites import SITES, suggest_site
from runtime_py.model.model_file import ModelFile
from runtime_py.report.result import Result


def check_any(recordings: Sized) -> None:
    """Raises LaennecError if there are none."""
    if not recordings:
        raise LaennecError("An examination needs at least one recording.")


def known_site(key: Any) -> str:
    """The id of the site that a caller named. Raises LaennecError if there is no such site."""
    site = (key if key in SITES else suggest_site(key)) if isinstance(key, str) else None
    if site is None:
        raise LaennecError(f"There is no site {key!r}. Choose from {', '.join(SITES)}.")
    return site


def judged_by_another(name: str, model_name: str) -> LaennecError:
    """The error for the recording of this `name`, whose result came from another model file."""
    return LaennecError(f"{name} was judged by another model file ({model_name}). Give its audio instead.")


def checked_result(result: Result, model: ModelFile, number: int) -> Result:
    """An examination's `number`th result. Raises LaennecError unless it is this model's, and final."""
    name = result.file or f"Recording {number}"
    is_ours = result.sha256 == model.sha256 if result.sha256 else result.card == model.card
    if not is_ours:
        raise judged_by_another(name, result.card.name)
    if result.card.thresholds != model.card.thresholds:
        raise LaennecError(f"{name} was judged with other thresholds. Give its audio instead.")
    if result.provisional:
        raise LaennecError(f"{name} is provisional. Finish the stream, and give that result.")
    return result
