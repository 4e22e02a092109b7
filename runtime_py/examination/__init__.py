"""Several recordings of one person, at one visit, as one answer. It names no disease.

`sites` names the places, `takes` makes one answer of each site's recordings, `verdict` weighs the sites together, and
`summary` puts that into words. `examination` joins them.
"""
