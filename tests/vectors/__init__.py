"""The format's reference vectors, which are published in docs/vectors. `python -m tests.vectors` writes them again."""
