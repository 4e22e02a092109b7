"""What a user's network means by its outputs.

`members` finds the scores in what `forward` returns, `recognise` and `bounds` tell what they are, and a `Reading` turns
them into the format's probabilities. `timeline` makes a whole recording's frames from those of one window.
"""
