"""What a call asks for."""

from runtime_py.model.bundled import DEFAULT_MODEL

WRONG_CALL = 2


class Options:
    """The command's arguments, with their defaults."""

    paths: list[str]
    model: str = DEFAULT_MODEL
    # "json", "jsonl", "csv", or None for people.
    form: str | None = None
    intervals: str | None = None
    plot: str | None = None
    labels: str | None = None
    labels_in: str | None = None
    excel: bool = False
    track: int | None = None
    channel: int | None = None
    breaths: list[float] | None = None
    jobs: int | None = None
    threshold: list[tuple[str, float]] | None = None
    no_screen: bool = False
    live: bool = False
    examination: bool = False
    demo: bool = False
    list_models: bool = False
    benchmark: bool = False
