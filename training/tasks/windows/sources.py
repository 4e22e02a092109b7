"""From `--data` to examples: the recipe's public sets, or the user's own recordings with their own labels."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from training.data.own.loader import LAYOUTS, is_own_data, load_own
from training.data.public.loaders import load_public
from training.data.record import Record
from training.errors import TrainingError
from training.progress import say
from training.recipe import Recipe, bundled_recipes, parse_override, require, with_changes
from training.tasks.windows.examples import Example, cut_examples
from training.tasks.windows.settings import Data, read_settings

_OF_PUBLIC_DATA = {
    "data": ("sets", "labels", "rename", "only", "target", "finer_labels"),
    "augment": ("labels",),
    "audit": ("outside", "ablations"),
    "card": ("description", "credit", "subject", "caveat", "version"),
}


def load_examples(recipe: Recipe, source: Path, trained: bool = False) -> tuple[Recipe, list[Example]]:
    """The recipe as it applies to this data, and the examples. A `trained` model's labels are fixed."""
    data = read_settings(recipe).data
    if data.sets and not is_own_data(source):
        require(bool(data.labels), "data.labels", "name the classes to take from the public sets")
        examples = public_examples(source, data.sets, data)
    elif not is_own_data(source):
        raise TrainingError(
            f"the recipe names no public sets, and {source} is not laid out as your own data. {LAYOUTS}"
        )
    else:
        records = load_own(source)
        recipe = recipe if trained else for_own_data(recipe)
        if not recipe["data"].get("labels"):
            rename = {given.casefold(): label for given, label in recipe["data"].get("rename", {}).items()}
            labels = sorted({rename.get(label.casefold(), label) for label in _labels(records)})
            if len(labels) < 2:
                raise TrainingError(f"{source} has only the label {labels[0]!r}, and a classifier needs two or more")
            recipe = with_changes(recipe, {"data.labels": labels})
        data = read_settings(recipe).data
        examples = _own_examples(records, data)
    present = {example.target for example in examples}
    absent = [label for target, label in enumerate(data.labels) if target not in present]
    if not examples or (absent and not trained):
        raise TrainingError(f"{source} holds no example of {', '.join(absent)} that lasts {data.shortest_s:g} s")
    return recipe, examples


def public_examples(source: Path, sets: tuple[str, ...], data: Data) -> list[Example]:
    """The examples of the public `sets` below the folder `source`, cut as `data` says."""
    try:
        return cut_examples([record for name in sets for record in _public_records(source, name, data)], data)
    except TrainingError as error:
        raise TrainingError(f"{error}\n{LAYOUTS}" if "holds no" in str(error) else str(error)) from error


def for_own_data(recipe: Recipe, overrides: Iterable[str] = ()) -> Recipe:
    """The method alone: what a recipe says of its data sets, labels and paper is not true of the user's.

    What `overrides` set is the user's own word, and stays.
    """
    tables = {name: table for name, table in recipe.items() if isinstance(table, dict)}
    if not tables.get("data", {}).get("sets"):
        return recipe
    kept = {key: value for key, value in recipe.items() if key != "paper"}
    for name in _OF_PUBLIC_DATA.keys() & tables.keys():
        kept[name] = {key: value for key, value in tables[name].items() if key not in _OF_PUBLIC_DATA[name]}
    changes: dict[str, object] = {"card.title": f"The {recipe['name']} method on your own recordings"}
    if recipe["name"] in bundled_recipes():
        # Its results must not pass for the bundled model's, and one page must be able to offer both.
        changes["name"] = f"my-{recipe['name']}"
    given = {key: value for key, value in map(parse_override, overrides) if key not in ("data.sets", "data.only")}
    schedule = read_settings(recipe).schedule
    if 0 < schedule.own_data_steps < schedule.steps and "schedule.steps" not in given:
        say(
            f"the recipe takes {schedule.own_data_steps} steps on your own data, and {schedule.steps} on the public "
            "sets: --set schedule.steps=N changes that"
        )
        changes["schedule.steps"] = schedule.own_data_steps
    return with_changes(with_changes(kept, changes), given)


def _public_records(source: Path, name: str, data: Data) -> list[Record]:
    records = load_public(source, name)
    if name == "icbhi" and data.target == "diagnosis" and not records[0].diagnosis:
        raise TrainingError(
            f"{records[0].audio.parent} has no table of diagnoses: "
            "put the publisher's ICBHI_Challenge_diagnosis.txt beside the recordings"
        )
    return records


def _labels(records: list[Record]) -> Counter[str]:
    rows = [(record.label, *(interval.label for interval in record.intervals)) for record in records]
    return Counter(label for labels in rows for label in labels if label)


def _own_examples(records: list[Record], data: Data) -> list[Example]:
    known = {label.casefold(): label for label in data.labels}
    known |= {given.casefold(): label for given, label in data.rename.items()}
    given = _labels(records)
    rename = {label: known.get(label.casefold(), label) for label in given}
    if unknown := [f"{label} ({count})" for label, count in given.items() if rename[label] not in data.labels]:
        say(f"warning: leaving out the rows labelled {', '.join(unknown)}: the labels are {', '.join(data.labels)}")
    short = sum(part.end_s - part.start_s < data.shortest_s for record in records for part in record.intervals)
    if short:
        say(f"warning: leaving out {short} row(s) shorter than data.shortest_s, {data.shortest_s:g} s")
    if data.max_per_patient or data.max_per_label:
        say("the recipe caps the examples: --set data.max_per_patient=0 --set data.max_per_label=0 uses them all")
    # A file may have a row for the whole of it as well as rows for stretches.
    whole = [replace(record, intervals=()) for record in records if record.label and record.intervals]
    return cut_examples(records + whole, replace(data, target="label", rename={**data.rename, **rename}, only={}))
