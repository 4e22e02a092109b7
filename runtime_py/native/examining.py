"""From what a caller gives `Model.examine` to a result and a site for each recording."""

import os
from collections.abc import Callable, Iterable, Mapping
from numbers import Number
from typing import Any

from runtime_py.errors import LaennecError
from runtime_py.examination.given import check_any, checked_result, known_site
from runtime_py.examination.sites import site_of_path
from runtime_py.model.model_file import ModelFile
from runtime_py.native.sources import name_of
from runtime_py.report.result import Result

_ONE_RECORDING = (str, bytes, bytearray, memoryview, os.PathLike, Result)


def sited_results(
    model: ModelFile,
    classify: Callable[..., Result],
    recordings: Iterable[Any] | Mapping[str, Any],
    sample_rate: int | None,
) -> list[tuple[str | None, Result]]:
    """Each recording's site, or None, and its result. Raises LaennecError, which names the recording at fault."""
    given: list[tuple[str | None, Any]]
    if isinstance(recordings, Mapping):
        given = [(known_site(key), take) for key, value in recordings.items() for take in _takes(value)]
    elif isinstance(recordings, Iterable) and not isinstance(recordings, _ONE_RECORDING) and not _is_file(recordings):
        given = [(None, source) for source in recordings]
    else:
        raise LaennecError("An examination needs a list of recordings, or a table from each site to its recording.")
    check_any(given)
    results = [
        checked_result(source, model, number)
        if isinstance(source, Result)
        else _result(classify, source, sample_rate, number)
        for number, (_, source) in enumerate(given, 1)
    ]
    return [(site or site_of_path(result.file), result) for (site, _), result in zip(given, results, strict=True)]


def _takes(value: Any) -> list[Any]:
    """A list of numbers is one recording's samples."""
    is_several = isinstance(value, list | tuple) and not (value and isinstance(value[0], Number))
    return list(value) if is_several else [value]


def _is_file(source: Any) -> bool:
    return hasattr(source, "read")


def _result(classify: Callable[..., Result], source: Any, sample_rate: int | None, number: int) -> Result:
    is_samples = not isinstance(source, _ONE_RECORDING) and not _is_file(source)
    try:
        return classify(source, sample_rate=sample_rate if is_samples else None)
    except LaennecError as error:
        raise type(error)(f"{name_of(source) or f'Recording {number}'}: {error}") from error
