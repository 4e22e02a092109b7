"""The error that the `laennec-web` command reports without a traceback."""


class BuildError(Exception):
    """The site could not be built or served; the message says why."""
