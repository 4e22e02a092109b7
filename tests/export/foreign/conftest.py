import os

# Keras reads this once, when it is first imported.
os.environ["KERAS_BACKEND"] = "torch"
