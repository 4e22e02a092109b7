"""From a model's probabilities to a `Judgement`.

`frames` serves models that answer for every moment, and `windows` those that answer once for a stretch. Breaths come
from the spectrum with a model's track (`rhythm`), from that track alone (`breath_track`), or else from the
recording's energy (`breath_dtw`).
"""
