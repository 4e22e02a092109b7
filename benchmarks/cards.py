"""`python -m benchmarks cards`: what the audit and healthy adults show of each paper's model, put into its card."""

import tempfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import runtime_py
from benchmarks._command import Parser
from benchmarks._markdown import table, write_section
from benchmarks.papers import results
from benchmarks.papers.table import PAGE
from runtime_py.files import write_atomically
from runtime_py.model.bundled import DEFAULT_MODEL, bundled_models
from runtime_py.model.card import Card
from runtime_py.model.model_file import read_card
from runtime_py.scoring.no_all_clear import ALL_CLEAR_LABELS
from training.checkpoint import BUNDLED, load_checkpoint, save_checkpoint
from training.data.public.loaders import load_public
from training.data.record import Record
from training.evaluation.intervals import as_percent, share_of
from training.evaluation.model_writing import with_card
from training.progress import Progress

_OF_A_CHEST = 3
_SURE = 0.9
_HEALTHY = " In healthy adults on other stethoscopes,"


def audited(card: Card, result: results.Result) -> Card:
    """The card with the temperature of the audit's `result`, a screen, and whether it is only a demonstration."""
    assert card.windows
    rule = max(figures["balanced_accuracy"]["value"] for figures in result["no_audio"].values())
    beats_the_rule = result["patient_wise"]["balanced_accuracy"]["low"] > rule
    if calibration := result.get("calibration"):
        line = (round(1 / calibration["temperature"], 5), 0.0)
        card = replace(card, windows=replace(card.windows, calibration=dict.fromkeys(card.labels, line)))
    return replace(card, screen=DEFAULT_MODEL, is_demonstration=card.subject == "disease" and not beats_the_rule)


def on_healthy_adults(model: runtime_py.Model, records: Sequence[Record]) -> dict[str, Any]:
    """How often `model` names a disease or a sound in these normal recordings, and how often it is sure of that."""
    answers = []
    progress = Progress(model.card.name, len(records))
    for record in records:
        result = model.classify(record.audio)
        is_false = result.label is not None and result.label not in ALL_CLEAR_LABELS
        answers.append((record.patient, is_false, is_false and max(result.scores.values()) >= _SURE))
        progress.advance()
    return {
        "false": share_of([(patient, is_false) for patient, is_false, _ in answers]),
        "false_and_sure": share_of([(patient, is_sure) for patient, _, is_sure in answers]),
    }


def with_false_rate(card: Card, figures: dict[str, Any]) -> Card:
    """The card with the figures of `on_healthy_adults`, and a sentence of them beside every answer."""
    named = "a disease" if card.subject == "disease" else "an abnormal sound"
    sentence = f"{_HEALTHY} it named {named} for {figures['false']['value']:.0%} of recordings."
    accuracy = card.accuracy.partition(_HEALTHY)[0] + sentence
    return replace(card, accuracy=accuracy, figures=card.figures | {"healthy_adults": figures})


def cards_table(saved: Sequence[results.Result]) -> str:
    """A Markdown table of the bundled cards of these audits' models."""
    header = ["Model", "Demonstration", "Temperature", "Mean top score, before and after", "Top label right"]
    header += ["Healthy adults: false label", f"With a score of {_SURE} or more"]
    rows = []
    for result in saved:
        card = _bundled_card(result["name"])
        cells = ["none", "-", "-"]
        if fitted := result.get("calibration"):
            cells = [f"{fitted['temperature']:.1f}", f"{fitted['top_score_before']:.2f}, {fitted['top_score']:.2f}"]
            cells.append(f"{fitted['right']:.0%}")
        healthy = map(as_percent, card.figures["healthy_adults"].values())
        rows.append([f"`{card.name}`", "yes" if card.is_demonstration else "no", *cells, *healthy])
    return table(header, rows)


def main(arguments: list[str]) -> int:
    """Run `python -m benchmarks cards`, and return its exit status."""
    saved = results.load_all(results.FOLDER)
    names = [result["name"] for result in saved]
    description = "Calibrate the papers' bundled models from their audits, and try them on RRuJO's healthy adults."
    parser = Parser("cards", f"{description} --write also changes their files and checkpoints.", writes=PAGE, data=True)
    parser.add_argument("--model", nargs="+", choices=names, default=names, metavar="NAME", help="default: them all")
    options = parser.parse_args(arguments)
    records = _some_healthy_adults(options.data)
    for result in saved:
        if result["name"] in options.model:
            card = _finished(result, records)
            print(f"{card.name}: {card.accuracy}")
            if options.write:
                _write_bundled(card)
    if options.write:
        write_section(PAGE, "cards", cards_table(saved))
    return 0


def _some_healthy_adults(data: Path) -> list[Record]:
    """A few recordings of each person with each stethoscope, spread over the rates of breathing."""
    chests = defaultdict(list)
    for record in load_public(data, "rrujo"):
        if record.label == "normal":
            chests[record.patient, record.device].append(record)
    return [record for chest in chests.values() for record in chest[:: -(-len(chest) // _OF_A_CHEST)]]


def _finished(result: results.Result, records: Sequence[Record]) -> Card:
    card = audited(_bundled_card(result["name"]), result)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.onnx")
        path.write_bytes(_with_card(card))
        return with_false_rate(card, on_healthy_adults(runtime_py.load(path, screen=True), records))


def _bundled_card(name: str) -> Card:
    return read_card(Path(bundled_models()[name]).read_bytes())


def _with_card(card: Card) -> bytes:
    """The bundled file of the card's name, with that card."""
    return with_card(Path(bundled_models()[card.name]).read_bytes(), card)


def _write_bundled(card: Card) -> None:
    checkpoint = load_checkpoint(BUNDLED / f"{card.name}.safetensors")
    compiled = {name: getattr(checkpoint.card, name) for name in ("precision", "parameters", "known_answer")}
    save_checkpoint(replace(checkpoint, card=replace(card, **compiled)), BUNDLED / f"{card.name}.safetensors")
    write_atomically(bundled_models()[card.name], _with_card(card))
