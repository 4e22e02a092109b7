"""The models that come with the package."""

import os

DEFAULT_MODEL = "sounds"
MODELS_FOLDER = os.path.join(os.path.dirname(os.path.dirname(__file__)), "models")


def bundled_models() -> dict[str, str]:
    """Each name and its path, the default first."""
    files = os.listdir(MODELS_FOLDER) if os.path.isdir(MODELS_FOLDER) else []
    names = [file.removesuffix(".onnx") for file in files if file.endswith(".onnx") and not file.startswith(".")]
    names.sort(key=lambda name: (name != DEFAULT_MODEL, name))
    return {name: os.path.join(MODELS_FOLDER, f"{name}.onnx") for name in names}
