"""The `laennec` command.

`command` is the way through: `arguments` are parsed into `options`, `inputs` finds the recordings, `batch` classifies
them on several cores, and `output` writes each result as it comes.
"""
