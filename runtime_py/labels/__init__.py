"""Times and labels that users bring, and findings written back for the tools that they label with.

`tables`, `columns`, `units` and `times` are the one reader of users' tables, which training's manifests use too.
`reading` tells a label file's format, has `label_table`, `textgrid` or `sprsound` read it, and has `plausibility` check
the reading. `matching` gives each recording its own rows, `chosen` their channel, and `writing` goes the other way.
"""
