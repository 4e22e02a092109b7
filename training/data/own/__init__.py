"""A user's own recordings, from a manifest or a folder for each class. `loader` checks them in full before training."""
