"""Models that give a probability for each sound at each moment, trained on labels for whole breaths."""
