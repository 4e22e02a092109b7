"""The two kinds of model that can be trained: `frames` marks sounds in time, and `windows` labels a stretch.

Each has the same files for the same jobs: `settings`, `splits`, `module`, `fit` and `evaluate`.
"""
