"""Times and labels that users bring: intervals to score, and the files that hold them."""
