"""The places on the chest at which one listens. Left and right are always the patient's own."""

import re
from typing import NamedTuple

_SIDES = ("right", "left")
_LEVELS = ("upper", "middle", "lower")
# Where the map shows a site whose face is not known. Apices and the middle lobe are best heard from the front.
_USUAL_FACE = {"upper": "front", "middle": "front", "lower": "back"}

_WORDS: dict[str, dict[str, tuple[str, ...]]] = {
    "side": {"left": ("left", "lt"), "right": ("right", "rt")},
    "face": {
        "front": ("front", "anterior", "ant"),
        "back": ("back", "posterior", "post"),
        "lateral": ("lateral", "lat", "axilla", "axillary", "midaxillary", "flank"),
    },
    "level": {
        "upper": ("upper", "apex", "apical", "superior"),
        "middle": ("middle", "mid"),
        "lower": ("lower", "base", "basal", "inferior"),
    },
}
# These also mean "after" and the like, so they count only beside a side or a level.
_AMBIGUOUS = ("post", "ant", "lat")
_ICBHI = re.compile(r"\d{3}_\d[a-z]\d+_(tc|[apl][lr])_[sm]c_", re.IGNORECASE)
_KAUH = re.compile(r"[BDE]P\d+_[^,]*,[^,]*,\s*([AP]) ([LR]) ([UML])\s*,")
# RUL, LLZ and so on: a side, a level, and "lobe" or "zone".
_LOBE = re.compile(r"([lr])([uml])[lz]")
_SIDE_LETTERS = {"l": "left", "r": "right"}
_FACE_LETTERS = {"a": "front", "p": "back", "l": "lateral"}
_LEVEL_LETTERS = {"u": "upper", "m": "middle", "l": "lower"}


class Site(NamedTuple):
    """A place to listen at. Its `id` is stored in examinations, and so never changes."""

    id: str
    name: str
    # "front", "back" or "lateral". Each of these three is None where it is not known or does not apply.
    face: str | None
    side: str | None
    level: str | None
    # The id of the site at which the map shows it: its own, unless its face or level is not known.
    spot: str


def _id(face: str | None, side: str, level: str | None) -> str:
    return "-".join(filter(None, (face, side, level)))


def _site(face: str | None, side: str, level: str | None) -> Site:
    noun = {None: "chest", "lateral": "lateral chest"}.get(face, face)
    name = " ".join(filter(None, (side, level, noun))).capitalize()
    spot_level = None if face == "lateral" else level or "middle"
    spot = _id(face or _USUAL_FACE[level or ""], side, spot_level)
    return Site(_id(face, side, level), name, face, side, level, spot)


def _all_sites() -> list[Site]:
    """In the order of the usual round, which goes from side to side and downwards."""
    return [
        *(_site(face, side, level) for face in ("front", "back") for level in _LEVELS for side in _SIDES),
        *(_site("lateral", side, None) for side in _SIDES),
        Site("trachea", "Trachea", "front", None, None, "trachea"),
        *(_site(face, side, None) for face in ("front", "back") for side in _SIDES),
        *(_site(None, side, level) for level in _LEVELS for side in _SIDES),
    ]


SITES = {site.id: site for site in _all_sites()}


def suggest_site(file_name: str) -> str | None:
    """The id of the site that a file's name plainly gives, and no more exact than the name is; otherwise None."""
    icbhi = _ICBHI.match(file_name)
    if icbhi:
        code = icbhi[1].lower()
        return "trachea" if code == "tc" else _id(_FACE_LETTERS[code[0]], _SIDE_LETTERS[code[1]], None)
    kauh = _KAUH.match(file_name)
    if kauh:
        face, side, level = (letter.lower() for letter in kauh.groups())
        return _id(_FACE_LETTERS[face], _SIDE_LETTERS[side], _LEVEL_LETTERS[level])
    return _site_in_words(_words_of(file_name))


def site_of_path(path: str | None) -> str | None:
    """As `suggest_site`, for the last part of a path."""
    return suggest_site(re.split(r"[\\/]", path)[-1]) if path else None


def _words_of(file_name: str) -> list[str]:
    stem = re.sub(r"\.\w{2,4}$", "", file_name)
    words = []
    for word in re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", stem).lower()):
        lobe = _LOBE.fullmatch(word)
        words += [_SIDE_LETTERS[lobe[1]], _LEVEL_LETTERS[lobe[2]]] if lobe else [word]
    # A lone letter is more often an initial, unless a level or a face follows it.
    following = _vocabulary("level") | _vocabulary("face") - set(_AMBIGUOUS)
    pairs = zip(words, [*words[1:], ""], strict=False)
    return [_SIDE_LETTERS.get(word, word) if after in following else word for word, after in pairs]


def _vocabulary(part: str) -> set[str]:
    return {word for words in _WORDS[part].values() for word in words}


def _site_in_words(words: list[str]) -> str | None:
    # "left-base-post-salbutamol" says when, and "left-post-base" says where.
    places = _vocabulary("side") | _vocabulary("level")
    pairs = zip(words, [*words[1:], None], strict=False)
    words = [word for word, after in pairs if word not in _AMBIGUOUS or after in places]
    sides, faces, levels = (
        [meaning for meaning, known in _WORDS[part].items() if set(known) & set(words)] for part in _WORDS
    )
    if {"trachea", "tracheal"} & set(words):
        return None if sides or levels else "trachea"
    if len(sides) != 1 or len(faces) > 1 or len(levels) > 1 or not (faces or levels):
        return None
    face = faces[0] if faces else None
    if face is None and {"base", "basal"} & set(words):
        face = "back"
    return _id(face, sides[0], levels[0] if levels and face != "lateral" else None)
