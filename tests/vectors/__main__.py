"""Write docs/vectors from today's runtime."""

import json
from dataclasses import asdict

import runtime_py
from runtime_py.files import write_atomically
from tests.vectors.cases import EXAMPLES, THRESHOLDS
from tests.vectors.models import models
from tests.vectors.reading import FOLDER, verdict


def sides(threshold, judge):
    """The vectors for two neighbouring numbers between which what is seen changes."""
    low, high = threshold.ends
    below = threshold.seen(judge(threshold.make(low)))
    if threshold.seen(judge(threshold.make(high))) == below:
        raise SystemExit(f"'{threshold.name}' is not between {low} and {high}: move its ends in tests/vectors/cases.py")
    while high - low > 1:
        middle = (low + high) // 2
        if threshold.seen(judge(threshold.make(middle))) == below:
            low = middle
        else:
            high = middle
    return {f"{threshold.name}: below": threshold.make(low), f"{threshold.name}: above": threshold.make(high)}


def write(name, content):
    write_atomically(FOLDER / f"{name}.onnx", content)
    model = runtime_py.load(FOLDER / f"{name}.onnx")
    card = asdict(model.card)

    def judge(vector):
        return verdict(model, card, vector)

    vectors = {}
    for threshold in THRESHOLDS[name]:
        vectors |= sides(threshold, judge)
    vectors |= EXAMPLES[name]
    lines = [json.dumps({"name": title, **vector, "expected": judge(vector)}) for title, vector in vectors.items()]
    listed = ",\n".join(lines)
    write_atomically(FOLDER / f"{name}.json", f'{{"card": {json.dumps(card)}, "vectors": [\n{listed}\n]}}\n'.encode())
    print(f"{name}: {len(lines)} vectors")


if __name__ == "__main__":
    for name, content in models().items():
        write(name, content)
