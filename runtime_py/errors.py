"""What the runtime raises. Each message names the cause and is fit to show to a user."""


class LaennecError(Exception):
    """The base of every error that bad input can cause."""


class AudioError(LaennecError):
    """A recording that can't be read."""


class NoChannelError(AudioError):
    """A recording that lacks the channel that was asked for."""


class ModelError(LaennecError):
    """A model file that can't be found, read or run."""


class TextError(LaennecError):
    """A file that should be text, and is not."""


class IntervalsError(LaennecError):
    """Start and end times that make no sense, or do not fit the recording."""


def explain(error: OSError, what: str) -> str:
    """A sentence on why `what`, such as "model file", could not be read."""
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return f"The {what} was not found: no such file or folder. Check the path."
    if isinstance(error, PermissionError):
        return f"Permission to read the {what} was denied."
    if isinstance(error, IsADirectoryError):
        return f"This is a folder, not a {what}."
    return f"The {what} can't be read: {error.strerror or error}."
