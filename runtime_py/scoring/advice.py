"""Why a recording can't be judged, and what to do about it."""

_RECORD_LONGER = "Record several full breaths, about 15 seconds."
_RECORD_CLEARLY = (
    "Record again in a quiet room, with the chest piece held still on bare skin and nobody speaking, "
    "for three or more deep breaths."
)
_CHECK_INPUT = "Check that the stethoscope is on and chosen as the input, and record again."

SILENT = f"The recording is silent. {_CHECK_INPUT}"
SILENT_SO_FAR = "Still listening, but there is only silence. Check that the stethoscope is on and chosen as the input."
SILENT_BUT_FOR_A_MOMENT = f"The recording is silent, but for a moment that is too short to judge. {_CHECK_INPUT}"
LESS_THAN_A_BREATH = f"The sound is too short to rule anything out: that takes a whole breath. {_RECORD_LONGER}"
IN_DOUBT = "Nothing is clear enough to report, and nothing can be ruled out. Listen, or record again."

# For each kind of interference.
ADVICE = {
    "voice": "Someone is talking or crying: record again when it is quiet.",
    "cough": "There is coughing: let it settle, and record again.",
    "tone": "A machine is beeping, ringing or playing music: silence it or move away from it, and record again.",
    "hum": "There is a steady hum: unplug the charger, move away from motors and cables, and record again.",
    "clicks": "There are clicks: check the cable or the wireless link, and record again.",
    "heart": "This sounds like the heart: move the chest piece away from it, and ask for deep breaths.",
    "noise": "Noise covers the breaths: hold the chest piece still on bare skin, in a quiet room, and record again.",
    "filter": "The higher sounds have been filtered out: switch the stethoscope to its lung mode, and record again.",
}


def too_short(seconds: float, shortest_s: float) -> str:
    """The message for `seconds` of sound, where a model needs `shortest_s`."""
    return f"The recording is too short: {seconds:.2f} s, where this model needs {shortest_s:g} s. {_RECORD_LONGER}"


def still_listening(clear_breaths: int, kind: str | None) -> str:
    """The message of a provisional result, with the cause if this kind of interference spoils the sound now."""
    counted = f", with {clear_breaths} clear breath{'' if clear_breaths == 1 else 's'} so far" if clear_breaths else ""
    return f"Still listening{counted}: this result is provisional." + (f" {cause(kind)}" if kind else "")


def cause(kind: str) -> str:
    """A kind of interference as a sentence, without the advice to record again."""
    return f"{ADVICE[kind].partition(':')[0]}."


def not_lung_sound(kind: str | None) -> str:
    """The message for a recording that is refused, with the advice for this kind of interference if one is known."""
    return f"This does not sound like clear breathing through a stethoscope. {ADVICE.get(kind or '', _RECORD_CLEARLY)}"


def no_clear_breath(kind: str | None) -> str:
    """The message for a recording in which a sound could have gone unheard."""
    return f"No whole breath is clear, so nothing can be ruled out. {ADVICE.get(kind or '', _RECORD_CLEARLY)}"
