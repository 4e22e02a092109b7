"""Values that the user's Python takes out of tensors, as `if` and `.item()` do, which tracing can't know.

A dry run runs the model on real numbers and notes them. Those that are the same for every sound are then replayed
while tracing. So `if (std == 0).any()` in a library, or `if peak > 0` in the user's code, is no obstacle.
"""

import contextlib
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch._subclasses.fake_tensor import FakeTensor

from export.errors import ExportError, at
from export.patching import replaced, replaced_everywhere
from export.trace.provenance import Origin, Provenance, current_place
from export.trace.recurrent import packing_whole
from export.translate.filters import filter_channels

# The file, line and method of a read, and how many such reads came before it.
Site = tuple[str, int, str, int]

BRANCHES = (
    "the model branches or loops in Python on a tensor's value, which a graph can't record: "
    "use torch.where, torch.cond or torch.while_loop"
)
_READS = ("__bool__", "__int__", "__index__", "__float__", "item", "tolist", "numpy")
_TORCHAUDIO_FILTERS = "torchaudio.functional.filtering"


@dataclass(frozen=True)
class Read:
    """One value that Python took from a tensor."""

    value: Any
    origin: Origin
    place: str | None

    @property
    def depends_on_sound(self) -> bool:
        """Whether another waveform could give another value."""
        return self.origin not in (Origin.CONSTANT, Origin.RANDOM)


@dataclass
class Script:
    """What to replay while tracing."""

    steady: dict[Site, Read] = field(default_factory=dict)
    # The branches that went both ways, each with its place.
    unsteady: dict[Site, str | None] = field(default_factory=dict)

    def is_followed_by(self, reads: dict[Site, Read]) -> bool:
        """Whether the run that made these reads took the same branches."""
        return all(_same(read.value, reads[site].value) for site, read in self.guarded().items() if site in reads)

    def guarded(self) -> dict[Site, Read]:
        """The branches on the sound's own values, which the graph must check each time that it runs."""
        return {site: read for site, read in self.steady.items() if read.depends_on_sound}


def write_script(dry_runs: Sequence[dict[Site, Read]]) -> Script:
    """From the reads of runs on different sounds, those that can be replayed."""
    script = Script()
    for site, read in dry_runs[0].items():
        is_branch = site[2] == "__bool__"
        is_same = all(_same(read.value, other[site].value) for other in dry_runs[1:] if site in other)
        # A draw that changes the answer is refused before this.
        if read.origin is Origin.RANDOM or (is_same and (is_branch or not read.depends_on_sound)):
            script.steady[site] = read
        elif is_branch:
            script.unsteady[site] = read.place
    return script


@contextlib.contextmanager
def noting_reads(provenance: Provenance) -> Iterator[dict[Site, Read]]:
    """Gives the reads that the code within this context makes."""
    reads: dict[Site, Read] = {}

    def note(site: Site, original: Callable[..., Any], tensor: Tensor, *arguments: Any, **options: Any) -> Any:
        value = original(tensor, *arguments, **options)
        reads[site] = Read(value, provenance.origin(tensor), current_place())
        return value

    # PyTorch compiles these two even outside an export, which it can't do while it is being watched.
    control_flow = [(torch, "cond", _cond), (torch, "while_loop", _while_loop)]
    with _intercepting(note), replaced_everywhere(control_flow), provenance:
        yield reads


@contextlib.contextmanager
def replaying(script: Script) -> Iterator[list[Tensor]]:
    """Gives the conditions on which the traced code was the right code to run."""
    conditions: list[Tensor] = []

    def replay(site: Site, original: Callable[..., Any], tensor: Tensor, *arguments: Any, **options: Any) -> Any:
        if site in script.unsteady:
            raise ExportError(at(script.unsteady[site], BRANCHES))
        if site not in script.steady:
            return original(tensor, *arguments, **options)
        read = script.steady[site]
        if read.depends_on_sound:
            condition = tensor.reshape(1).bool()
            conditions.append(condition if read.value else ~condition)
        return read.value

    with _intercepting(replay) if script.steady or script.unsteady else contextlib.nullcontext():
        yield conditions


@contextlib.contextmanager
def _intercepting(handle: Callable[..., Any]) -> Iterator[None]:
    counts: Counter[tuple[str, int, str]] = Counter()

    def intercepted(original: Callable[..., Any], name: str) -> Callable[..., Any]:
        def read(tensor: Tensor, *arguments: Any, **options: Any) -> Any:
            caller = sys._getframe(1)
            line = (caller.f_code.co_filename, caller.f_lineno, name)
            if caller.f_globals.get("__name__") == Provenance.__module__ or caller.f_code in _CONTROL_FLOW:
                return original(tensor, *arguments, **options)
            counts[line] += 1
            return handle((*line, counts[line]), original, tensor, *arguments, **options)

        return read

    with contextlib.ExitStack() as stack:
        for owner, name in [*((Tensor, name) for name in _READS), (FakeTensor, "tolist")]:
            stack.enter_context(replaced(owner, name, intercepted(getattr(owner, name), name)))
        stack.enter_context(packing_whole())
        # Every recursive filter of torchaudio's goes through this. Ours reads the coefficients as Python values.
        if _TORCHAUDIO_FILTERS in sys.modules:
            stack.enter_context(replaced(sys.modules[_TORCHAUDIO_FILTERS], "_lfilter", filter_channels))
        yield


def _same(first: Any, second: Any) -> bool:
    return bool(np.array_equal(first, second))


def _cond(pred: Any, true_fn: Any, false_fn: Any, operands: Any = ()) -> Any:
    return true_fn(*operands) if pred else false_fn(*operands)


def _while_loop(cond_fn: Any, body_fn: Any, carried_inputs: Any) -> Any:
    while cond_fn(*carried_inputs):
        carried_inputs = body_fn(*carried_inputs)
    return carried_inputs


_CONTROL_FLOW = (_cond.__code__, _while_loop.__code__)
