"""Networks: the part of a model that learns, from a front end's features to logits.

A recipe's `network.kind` names a module here, whose `build(outputs, ...)` takes the recipe's settings. Checkpoints hold
those names and the parameters', so they never change. Modules with a leading underscore are shared parts.
"""
