"""The unit that a column's name, or a cell, gives for times."""

import re
import unicodedata

from runtime_py.labels.times import MILLISECOND


def vocabulary(words: str) -> frozenset[str]:
    """The words of a text, as a set."""
    return frozenset(words.split())


_SECONDS = vocabulary("s ss sec secs second seconds sek sekunden seg segundos secondes secondi 秒")
_MILLISECONDS = vocabulary("ms msec msecs msek millis millisec millisecs millisecond milliseconds millisekunden 毫秒")
_MINUTES = vocabulary("min mins minute minutes minuten minutos")
UNIT_WORDS = _SECONDS | _MILLISECONDS | _MINUTES | vocabulary("hh mm")
# Only these may stand in brackets beside a unit, or in its place.
_HARMLESS = vocabulary(
    "time in decimal float double number numeric approx h m fff sss mmm from start of the file recording"
)
OTHER_UNITS = vocabulary(
    "cs csec centiseconds ds deciseconds usec μs μsec microseconds nsec nanoseconds hr hrs tick ticks beat beats bars "
    "fps ff smpte timecode pal ntsc px pixels hundredths tenths"
)
_BRACKETS = re.compile(r"[(\[]([^)\]]*)")
_MULTIPLE = re.compile(r"\d ?(m?s|m?sec)\b|\b(m?s|m?sec) ?[/*x] ?\d")
# A clock's time that does not end in seconds, and minutes with seconds after a point.
_OTHER_CLOCK = re.compile(r"\b(hh?:mm(?!:)|ss:[a-z]+|(mm?|min)[.,](ss|sec))\b")
_RUN_TOGETHER = re.compile(r"t?(start|begin|onset|end|stop|offset|duration)(time|point|sample|frame)?(m?s|m?sec)?")


def words_in(name: str) -> set[str]:
    """The words of "Start time (ms)", "startTimeMs" or "starttime_ms", in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|S\b|MS\b)", " ", unicodedata.normalize("NFKC", name[:100]))
    words = set()
    for word in re.findall(r"[^\W\d_]+", spaced.lower()):
        parts = _RUN_TOGETHER.fullmatch(word)
        words |= set(filter(None, parts.groups())) if parts else {word}
    return words


def unit_of(name: str) -> float | None:
    """The seconds in one of the units that this names, if it names one.

    "ss.msec" and "min:sec" describe how a time is written, and both come to seconds.
    """
    words = words_in(name)
    units = ((_SECONDS, 1.0), (_MILLISECONDS, MILLISECOND), (_MINUTES, 60.0))
    return next((unit_s for known, unit_s in units if words & known), None)


def has_unknown_unit(name: str) -> bool:
    """Whether a column's name gives a unit that can't be read, or has something in brackets that may be one."""
    plain = unicodedata.normalize("NFKC", name[:100]).lower()
    words = words_in(name)
    in_brackets = words_in(" ".join(_BRACKETS.findall(plain)))
    is_unexplained = bool(in_brackets - UNIT_WORDS - _HARMLESS) and unit_of(name) is None
    is_hours = "h" in words and not words & _SECONDS
    return (
        is_unexplained or is_hours or bool(words & OTHER_UNITS or _MULTIPLE.search(plain) or _OTHER_CLOCK.search(plain))
    )
