"""From the author's own function that reads a file, to the card's `loader`, by which the runtime does the same.

`authors` calls that function. `identify` gives it files of known sound, and finds the steps and the one of the
`resamplers` that explain what comes back. So it does not matter which libraries the function uses.
"""
