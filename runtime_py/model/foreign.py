"""Telling other tools' model files by their bytes, so that a refusal can name each and its way in."""

_COMPILE = "compile it with `laennec-export network FILE`"
_CONVERT = "and compile that with `laennec-export network MODEL.onnx`"
_WEIGHTS = "name its network's class, as in `laennec-export network model.py:Net --weights FILE`"

KERAS_ZIP = "a Keras model"
HDF5 = "an HDF5 file, such as a Keras model"
SAFETENSORS = "a safetensors file of weights"
SAVED_MODEL = "a TensorFlow model"
ROUTES = {
    KERAS_ZIP: _COMPILE,
    HDF5: _COMPILE,
    SAFETENSORS: f"{_WEIGHTS}; or, if `laennec-train` wrote it, use `laennec-export FILE`",
    SAVED_MODEL: (
        "convert it with `python -m tf2onnx.convert --saved-model FOLDER --output MODEL.onnx` "
        f"(or --graphdef, for a frozen graph), {_CONVERT}"
    ),
    "a TFLite model": f"convert it with `python -m tf2onnx.convert --tflite FILE --output MODEL.onnx`, {_CONVERT}",
    "a TensorFlow.js model": f"convert it with `python -m tf2onnx.convert --tfjs FILE --output MODEL.onnx`, {_CONVERT}",
    "a Keras model's layers without their weights": "load both in Keras, save the model as .keras, and " + _COMPILE,
    "a PyTorch checkpoint": _WEIGHTS,
    "a TorchScript program": f"save the original module's state dict, and {_WEIGHTS}",
    "a program from torch.export": f"write it as ONNX with torch.onnx.export, {_CONVERT}",
    "a pickle, such as a scikit-learn model, which would run code to load": (
        f"load it in your own Python, write it as ONNX with skl2onnx.to_onnx, {_CONVERT}"
    ),
    "an XGBoost or LightGBM model": f"write it as ONNX with onnxmltools, {_CONVERT}",
    "a model in onnxruntime's own format": "compile the ONNX file that it was made from",
    "a Core ML model": "compile the Keras or PyTorch model that it was made from",
    "a MATLAB file": f"write its network as ONNX with MATLAB's exportONNXNetwork, {_CONVERT}",
    "a numpy file": f"put its arrays into a PyTorch state dict, and {_WEIGHTS}",
    "a Git LFS pointer, and not the model itself": "fetch the model with `git lfs pull`",
}
_PICKLE = next(kind for kind in ROUTES if kind.startswith("a pickle"))
# What a zip's names hold; the first that fits decides.
_IN_ZIPS = {
    b"model.weights.h5": KERAS_ZIP,
    b"/constants.pkl": "a TorchScript program",
    b"/archive_format": "a program from torch.export",
    b"/data.pkl": "a PyTorch checkpoint",
    b"saved_model.pb": SAVED_MODEL,
    b".npy": "a numpy file",
}
_IN_TEXT = {
    b"weightsManifest": "a TensorFlow.js model",
    b'"layers-model"': "a TensorFlow.js model",
    b'"class_name"': "a Keras model's layers without their weights",
    b"learner": "an XGBoost or LightGBM model",
}
_STARTS = {
    b"\x89HDF\r\n\x1a\n": HDF5,
    b"\x80\x02\x8a\x0al\xfc\x9cF": "a PyTorch checkpoint",
    b"MATLAB ": "a MATLAB file",
    b"\x93NUMPY": "a numpy file",
    b"tree\nversion": "an XGBoost or LightGBM model",
    b"version https://git-lfs": "a Git LFS pointer, and not the model itself",
    **{bytes([0x80, protocol]): _PICKLE for protocol in range(2, 6)},
}
_AFTER_FOUR = {b"TFL3": "a TFLite model", b"ORTM": "a model in onnxruntime's own format"}
# These have no mark of their own, or may be compressed.
_SUFFIXES = {
    ".pb": SAVED_MODEL,
    ".mlmodel": "a Core ML model",
    ".mlpackage": "a Core ML model",
    **dict.fromkeys((".pkl", ".pickle", ".joblib", ".sav"), _PICKLE),
}
_NAMES_BYTES = 2**20


def foreign_kind(data: bytes, name: str = "") -> str | None:
    """What these bytes are, as a key of `ROUTES`; None for ONNX, and for what is not known."""
    # It begins with its header's length, which may look like any mark.
    if data[8:10] == b'{"' and data[4:8] == bytes(4):
        return SAFETENSORS
    found = [kind for start, kind in _STARTS.items() if data.startswith(start)]
    if data.startswith(b"PK\x03\x04"):
        found += [kind for mark, kind in _IN_ZIPS.items() if mark in data[-_NAMES_BYTES:]]
    if data.startswith(b"{"):
        found += [kind for mark, kind in _IN_TEXT.items() if mark in data]
    found += [kind for mark, kind in _AFTER_FOUR.items() if data[4:8] == mark]
    found += [kind for suffix, kind in _SUFFIXES.items() if name.lower().endswith(suffix)]
    return found[0] if found else None
