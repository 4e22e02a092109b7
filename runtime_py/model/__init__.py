"""A model file: its card, its known answer, and the models that come with the package.

Everything that the runtime knows about a model comes from here, so it needs no code for any one of them.
"""
