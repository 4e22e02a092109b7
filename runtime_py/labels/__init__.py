"""Times and labels that users bring, and findings written back for the tools that they label with.

`tables`, `columns` and `times` are the one reader of users' tables, which training's manifests use too. `reading` tells
a label file's format, and has `label_table`, `textgrid` or `sprsound` read it. `matching` gives each recording its own
rows, `intervals` checks them, and `writing` goes the other way.
"""
