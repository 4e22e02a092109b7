"""The compiler's public function."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from torch import nn

from export.audio import read_audio
from export.compiler import compile_card
from export.errors import ExportError, at, first_line, place_of, place_of_function
from export.foreign.opening import as_network
from export.loading.authors import AuthorsLoader
from export.options import TOLERANCE, Meaning, Options
from export.report import Report
from export.trace.stages import staying_on_cpu
from export.translate.feature_function import FeatureFunction
from export.verify.recordings import Source, find_sources
from export.verify.signals import usual_samples
from runtime_py.errors import ModelError
from runtime_py.model.card import Card, pooled_share


def compile_model(
    network: Any,
    out: str | os.PathLike[str],
    *,
    labels: Sequence[str],
    sample_rate: int,
    window_s: float,
    front_end: nn.Module | None = None,
    features: Callable[..., Any] | None = None,
    loader: Callable[..., Any] | None = None,
    pool: str = "mean",
    kind: str | None = None,
    output: str | int | None = None,
    init: Mapping[str, Any] | None = None,
    thresholds: Mapping[str, float] | None = None,
    audio: Source | Iterable[Source] | None = None,
    hop_s: float | None = None,
    fit: str | None = None,
    level: str = "recorded",
    precision: str = "auto",
    target: str = "web",
    tolerance: float = TOLERANCE,
    name: str | None = None,
    version: str = "1",
    title: str = "",
    description: str = "",
    subject: str = "other",
    accuracy: str = "",
    credit: str = "",
    progress: Callable[[str], None] = lambda _: None,
) -> Report:
    """Compile `network` into the model file `out`, and return a `Report` of the checks that it passed.

    `network` is a PyTorch module, a Keras or ONNX model, or the path of a .keras, .h5 or .onnx file. It maps waveforms
    [1, samples], or their features, to scores for the window or for each frame of it.
    `init` holds the arguments with which to call `network`, if that is a class or function.
    `labels` are in the order of its outputs. `sample_rate` and `window_s` say what one input is.

    `front_end` is a module, and `features` any function, from the waveform to the network's input.
    `loader` is the function that read the files in training. The model file then reads them as it does.
    `level` is "recorded" or "normalised", for a model with no loader.

    `output` is the key or index of the scores, if the network gives several things.
    `kind` is "single-label", "multi-label" or "frames"; by default it is told from the outputs.
    `thresholds` has the score from which each label is heard, 0.5 by default.
    `hop_s` is the step between windows, and `fit` how a short one is filled: "repeat", "zeros" or "any".
    `pool` makes a recording's score from its windows': "mean", "max", or a share of the strongest, as "top:0.3".

    `audio` is files, folders or waveforms to check and calibrate on; by default they are synthetic.
    `precision` is "float32", "int8-weights", "int8", or "auto", which chooses for the `target`, "web" or "native".
    `tolerance` is the most by which quantizing may move a probability.

    `name`, `version`, `title`, `description`, `subject`, `accuracy` and `credit` go into the card that users see.
    `progress` is called with a line of text at each step.

    Raises ExportError, and writes nothing, if the model can't be compiled or fails a check.
    """
    if isinstance(labels, str):
        raise ExportError("`labels` must be a list of names, not one string")
    if not isinstance(window_s, int | float):
        raise ExportError(f"`window_s` must be a number of seconds, not {window_s!r}")
    if not isinstance(pool, str) or pooled_share(pool) is None:
        raise ExportError(f"there is no pool {pool!r}; choose mean, max, or a share of the windows, as in top:0.3")
    hop_s = window_s / 2 if hop_s is None else hop_s
    fields = {
        "name": name or Path(out).stem,
        "labels": list(labels),
        "sample_rate": sample_rate,
        "windows": {"length_s": float(window_s), "hop_s": hop_s, "fit": fit or "repeat", "pool": pool},
        "min_duration_s": min(Card.min_duration_s, abs(window_s)),
        "level": level,
        "version": version,
        "title": title,
        "description": description,
        "subject": subject,
        "accuracy": accuracy,
        "credit": credit,
    }
    try:
        card = Card.from_dict(fields)
    except ModelError as error:
        raise ExportError(str(error)) from error
    options = Options(precision, target, tolerance)
    meaning = Meaning(kind, output, thresholds or {})
    module = as_network(network) if init is None else build_network(network, init)
    function = None if features is None else FeatureFunction(features, sample_rate)
    sources = [] if audio is None else find_sources(audio)
    files = [source for source in sources if isinstance(source, str)]
    authors = None if loader is None else AuthorsLoader(loader, sample_rate)
    if authors and files:
        authors(files[0])
    if function:
        with staying_on_cpu():
            function.learn_form(usual_samples(card), authors.gives_rows if authors else None)
        if files and not authors and (own := function.own_loader()):
            authors = AuthorsLoader(own, sample_rate)
    recordings = read_audio(sources, card, authors, progress) if authors or audio is not None else None
    if recordings and (found := recordings.identified):
        assert card.windows
        windows = replace(card.windows, fit=fit or found.fit or "repeat")
        card = replace(card, loader=found.loader, level="recorded", windows=windows)
    if front_end is None:
        front_end = function or nn.Identity()
    return compile_card(front_end, cast(nn.Module, module), card, out, recordings, options, progress, meaning, function)


def build_network(maker: Any, init: Mapping[str, Any]) -> nn.Module:
    """The module that a class or function gives for these arguments, or the module itself. Raises ExportError."""
    maker = as_network(maker)
    if isinstance(maker, nn.Module):
        if init:
            raise ExportError("--init gives a class or function its arguments, and this module is made already")
        return maker
    name = getattr(maker, "__name__", "the network")
    place = place_of_function(maker.__init__ if inspect.isclass(maker) else maker)
    try:
        with staying_on_cpu():
            network = maker(**init) if callable(maker) else maker
    except (Exception, SystemExit) as error:  # The user's code can raise anything.
        how = f"with {', '.join(init)}" if init else "with no arguments"
        cause = f"{name} can't be made {how} ({first_line(error)})"
        raise ExportError(at(place_of(error) or place, f"{cause}: {_how_to_make(maker, init)}")) from error
    network = as_network(network)
    if not isinstance(network, nn.Module):
        raise ExportError(at(place, f"{name} gives a {type(network).__name__}, not a torch.nn.Module: name the module"))
    return network


def _how_to_make(maker: Any, init: Mapping[str, Any]) -> str:
    parameters = [one for one in inspect.signature(maker).parameters.values() if str(one)[0] != "*"]
    missing = [one.name for one in parameters if one.default is one.empty and one.name not in init]
    if missing:
        return "give " + " ".join(f"--init {name}=VALUE" for name in missing)
    takes = f"--init can set {', '.join(one.name for one in parameters)}; or " if parameters else ""
    return f"{takes}name a function of your own that makes it"
