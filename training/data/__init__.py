"""Every data set as a list of `Record`s: a recording, its patient and its labels.

`public` loads the published sets and `own` a user's recordings. `audio` reads their samples, and `splits` divides them
so that no patient is on both sides.
"""
