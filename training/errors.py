"""The one error that training raises for bad input."""


class TrainingError(Exception):
    """Data, a recipe or a checkpoint that can't be used. The message names the cause."""
