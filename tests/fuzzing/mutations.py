"""Changes that a fuzzer of bytes would seldom come upon."""

import json

_ODD_VALUES = (
    *(None, True, 0, 1, -1, 2, 0.5, 1e-9, 1e-320, 0.01, 120, 1000, 96_000, 2**31, 10**30, 1e299, -1e299, 10**400),
    *("", " ", "normal", "both", "wheeze", "unusable", "breath", "heard", "error", "\ud800", "{0}", "\u00b2", [], {}),
)
_STRETCHED_BYTES = 2**16


def with_another_value(data, draw):
    """JSON in which one value is odd, missing, repeated or another's. None if the bytes are not JSON."""
    try:
        root = json.loads(data)
        places = list(_places(root))
    except (ValueError, RecursionError):
        return None
    if not places:
        return None
    parent, key = draw.choice(places)
    other, other_key = draw.choice(places)
    copy = json.loads(json.dumps(other[other_key]))
    chance = draw.random()
    if chance < 0.15:
        del parent[key]
    elif chance < 0.25 and isinstance(parent, list):
        parent.append(parent[key])
    elif chance < 0.25:
        parent[str(other_key)] = copy
    else:
        parent[key] = copy if chance < 0.45 else draw.choice(_ODD_VALUES)
    return json.dumps(root).encode()


def stretched(data, draw):
    """With one piece repeated many times, which shows work that grows faster than the input."""
    start = draw.randrange(len(data))
    piece = data[start : start + draw.choice([1, 2, 4, 8, draw.randint(1, 200)])]
    if b"\n" in data and draw.random() < 0.3:
        start = data.rfind(b"\n", 0, start) + 1
        piece = data[start:].partition(b"\n")[0] + b"\n"
    return data[:start] + piece * (_STRETCHED_BYTES // len(piece)) + data[start:]


def _places(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from _places(value[key])
