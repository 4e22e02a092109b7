"""Fuzzing of our own parsers. `python -m tests.fuzzing` needs atheris; the tests of what it found do not."""
