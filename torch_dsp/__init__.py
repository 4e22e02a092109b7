"""Other libraries' signal processing, written in PyTorch with their argument names and defaults.

The trainer's front ends are built from it, and the compiler puts it in the place of a user's calls to those libraries.
It imports neither.
"""
