"""Each model's audit, kept as one small JSON file."""

import json
import re
from pathlib import Path
from typing import Any

from runtime_py.files import write_atomically
from training.errors import TrainingError

Result = dict[str, Any]

FORMAT = 1
FOLDER = Path(__file__).parent / "results"


def save(result: Result, folder: Path) -> None:
    """Write `result` into `folder`, under its model's name."""
    text = json.dumps({"format": FORMAT, **result}, indent=1, allow_nan=False)
    # Innermost lists and tables go on one line each, which keeps the files short and their changes readable.
    text = re.sub(r"[\[{]\n[^\[\]{}]*\n *[\]}]", lambda match: re.sub(r"\n *", " ", match[0]), text)
    write_atomically(folder / f"{result['name']}.json", f"{text}\n".encode())


def load(name: str, folder: Path) -> Result:
    """The result of the model `name` in `folder`. Raises TrainingError if it has none."""
    if not (path := folder / f"{name}.json").is_file():
        raise TrainingError(f"{folder} holds no audit of {name}: measure it whole first")
    return _load(path)


def load_all(folder: Path) -> list[Result]:
    """Every result in `folder`, in order of name."""
    return [_load(path) for path in sorted(folder.glob("*.json"), key=lambda path: path.stem)]


def _load(path: Path) -> Result:
    try:
        result = json.loads(path.read_bytes())
        if result["format"] > FORMAT:
            raise TrainingError(f"{path} has result format {result['format']}: update Laennec to read it")
        return dict(result)
    except (KeyError, TypeError, ValueError) as error:
        raise TrainingError(f"{path} is damaged or is not an audit result ({error!r})") from error
