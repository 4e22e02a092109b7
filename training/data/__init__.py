"""Every data set as a list of `Record`s: a recording, its patient and its labels.

`public` loads the published sets and `own` a user's recordings. `audio` reads their samples, and `splits` divides them
so that no patient is on both sides.
"""

DATA_HELP = (
    "a manifest (CSV or XLSX), a folder or zip that holds manifest.csv, a folder with one folder for each class, "
    "a folder of recordings with label files, or the folder of public data sets"
)
