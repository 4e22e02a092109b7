"""How a network's outputs become the format's `logits` and `probabilities`."""

from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor

from export.outputs.members import members

# A probability is held this far from 0 and 1 before its logarithm is taken.
_EDGE = 1e-7


@dataclass(frozen=True)
class Reading:
    """The defaults are those of one tensor of logits [1, labels], for a softmax."""

    # "single-label", "multi-label" or "frames".
    kind: str = "single-label"
    # "logits", "probabilities" or "log-probabilities".
    scale: str = "logits"
    # The labels exclude each other, as after a softmax. Otherwise each has its own probability, as after a sigmoid.
    exclusive: bool = True
    # Its name among `members`.
    member: str = ""
    # In place of one member, a member with one score for each label, in the labels' order.
    heads: tuple[str, ...] = ()
    # The scores for one window or frame. With one score for two labels, it is the second label's.
    width: int = -1
    # For frames: the labels' axis comes before that of time.
    labels_first: bool = False
    # For frames: the scores that become tracks, where one stands for "nothing here" and is left out.
    tracks: tuple[int, ...] | None = None

    def scores(self, returned: Any) -> Tensor:
        """The network's own numbers, as [1, width] or [1, frames, width]."""
        if self.heads:
            return torch.cat([members(returned)[head].float().reshape(1, 1) for head in self.heads], 1)
        tensor = members(returned)[self.member].float()
        if self.kind != "frames":
            return tensor.reshape(1, -1)
        if self.labels_first:
            return tensor.reshape(1, self.width, -1).transpose(1, 2)
        return tensor.reshape(1, -1, self.width)

    def logits(self, scores: Tensor) -> Tensor:
        """What the graph's last softmax or sigmoid takes."""
        logits = scores
        if self.exclusive and self.scale == "probabilities":
            logits = scores.clamp(min=1e-30).log()
        elif not self.exclusive and self.scale != "logits":
            bounded = (scores if self.scale == "probabilities" else scores.exp()).clamp(_EDGE, 1 - _EDGE)
            logits = (bounded / (1 - bounded)).log()
        return torch.cat([torch.zeros_like(logits), logits], -1) if self._is_one_score_for_two else logits

    def probabilities(self, logits: Tensor) -> Tensor:
        """The graph's last step."""
        is_softmax = self.exclusive or self._is_one_score_for_two
        return self._kept(logits.softmax(-1) if is_softmax else logits.sigmoid())

    def authors_probabilities(self, scores: Tensor) -> Tensor:
        """What the network's author would take from these scores. The gate holds the graph to it."""
        if self.scale == "logits":
            probabilities = scores.softmax(-1) if self.exclusive else scores.sigmoid()
        else:
            probabilities = scores if self.scale == "probabilities" else scores.exp()
        if self._is_one_score_for_two:
            return torch.cat([1 - probabilities, probabilities], -1)
        return self._kept(probabilities)

    def describe(self, labels: tuple[str, ...]) -> str:
        """One sentence for the report."""
        source = f"Output `{self.member}` is" if self.member else "The outputs are"
        if self.heads:
            source = f"Outputs {', '.join(f'`{head}`' for head in self.heads)} are"
        if self.scale == "logits":
            how = f"logits, and a {'softmax' if self.exclusive else 'sigmoid'} is applied"
        elif self.scale == "probabilities":
            how = f"probabilities{' that already sum to 1' if self.exclusive else ''}, and kept as they are"
        else:
            how = "log-probabilities, and the exponential is taken"
        if self.kind == "frames":
            meaning = f"each frame has a probability for {', '.join(labels)}"
        elif self._is_one_score_for_two:
            meaning = f"the one score is for {labels[1]}, and {labels[0]} gets the rest"
        elif self.kind == "multi-label":
            meaning = "each label is judged by itself"
        else:
            meaning = "the likeliest label is the answer"
        return f"{source} read as {self.kind} {how}: {meaning}."

    @property
    def _is_one_score_for_two(self) -> bool:
        return self.kind == "single-label" and self.width == 1

    def _kept(self, probabilities: Tensor) -> Tensor:
        return probabilities if self.tracks is None else probabilities[..., list(self.tracks)]
