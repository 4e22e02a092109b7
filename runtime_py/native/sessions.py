"""Opening onnxruntime sessions. This imports little, so that a model can open while the rest is imported."""

import os
import threading

import onnxruntime

from runtime_py.errors import ModelError, explain
from runtime_py.model.bundled import bundled_models

# The environment variable, which the package sets, does not reach Windows' event tracing.
onnxruntime.disable_telemetry_events()

_FATAL_ONLY = 4
# No protocol buffer is larger.
_MAX_MODEL_BYTES = 2**31
# Below this size, starting threads costs more than they save.
_THREADED_MODEL_BYTES = 2**21
_MAX_THREADS = 4


class _Session(onnxruntime.InferenceSession):
    """Older versions ignore `enable_fallback=False`, and announce a second try at a bad model on standard output."""

    _enable_fallback = property(lambda self: False, lambda self, value: None)


class OpeningModel:
    """A model's bytes, and its session, which opens on another thread: onnxruntime lets Python run meanwhile."""

    def __init__(self, model: str | os.PathLike[str], threads: int | None = None) -> None:
        if not isinstance(model, str | os.PathLike) and not (isinstance(model, bytes) and os.path.exists(model)):
            raise ModelError(f"Give a bundled model's name or an .onnx file's path, and not {type(model).__name__}.")
        bundled = bundled_models()
        self.is_bundled = isinstance(model, str) and model in bundled
        self.data = _read_model(bundled[str(model)] if self.is_bundled else os.fspath(model), list(bundled))
        self._outcome: onnxruntime.InferenceSession | ModelError
        self._thread = threading.Thread(target=self._open, args=(threads,))
        self._thread.start()

    def session(self) -> onnxruntime.InferenceSession:
        """Wait for the session. Raises ModelError."""
        self._thread.join()
        if isinstance(self._outcome, ModelError):
            raise self._outcome
        return self._outcome

    def _open(self, threads: int | None) -> None:
        try:
            if not self.is_bundled:
                from runtime_py.model.external_data import check_self_contained

                # onnxruntime would go and read any other file that the model names.
                check_self_contained(self.data)
            self._outcome = open_session(self.data, is_model=True, threads=threads)
        except ModelError as error:
            self._outcome = error


def open_session(data: bytes, is_model: bool, threads: int | None = None) -> onnxruntime.InferenceSession:
    """A CPU session for an ONNX file's bytes: a model's, or one of the core's own graphs. Raises ModelError."""
    if threads is None:
        threads = min(usable_cores(), _MAX_THREADS) if len(data) > _THREADED_MODEL_BYTES else 1
    try:
        options = onnxruntime.SessionOptions()
        options.log_severity_level = _FATAL_ONLY
        options.intra_op_num_threads = threads
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        # A plan would be kept for every length of input ever seen.
        options.enable_mem_pattern = False
        if not is_model:
            options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
            options.enable_cpu_mem_arena = False
        return _Session(data, options, ["CPUExecutionProvider"], enable_fallback=False)
    except Exception as error:  # onnxruntime's errors share no narrower base.
        raise ModelError(f"The model file is damaged, or too new for this onnxruntime ({_gist(error)}).") from error


def usable_cores() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _gist(error: Exception) -> str:
    """The end of one of onnxruntime's long messages, which is where the cause stands."""
    return " ".join(str(error).split(" : ")[-1].split())[-200:].rstrip(".")


def _read_model(path: str, names: list[str]) -> bytes:
    if not os.path.exists(path):
        raise ModelError(f"The model {path!r} was not found. Give an .onnx file, or one of: {', '.join(names)}.")
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size > _MAX_MODEL_BYTES:
                raise ModelError("The model file is too large to be an ONNX file.")
            return file.read(size)
    except OSError as error:
        raise ModelError(explain(error, "model file")) from error
