"""Models that give one label to a window or a breath."""
