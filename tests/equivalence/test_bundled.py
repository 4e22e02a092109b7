"""Each bundled model file against the checkpoint that it was compiled from."""

import os

import numpy as np
import onnx
import pytest
import torch

from export.engine import Engine
from export.trace.stages import evaluating
from export.trace.tracing import trace
from export.verify import signals
from export.verify.gate import Gate
from runtime_py.scoring.frames import judge_frames
from tests.equivalence import reference, stagewise
from tests.equivalence.reference import NAMES, checkpoint, model_path, stages_of
from training.data.audio import read_audio
from training.data.public.loaders import load_public

# Set this for a longer run than CI has time for.
RECORDINGS = int(os.environ.get("LAENNEC_RECORDINGS", 0))
each_model = pytest.mark.parametrize("name", NAMES)


def test_every_bundled_model_has_its_checkpoint():
    assert "sounds" in NAMES
    assert sorted(path.stem for path in reference.MODELS.glob("*.onnx")) == NAMES


def test_the_models_fit_their_sizes():
    assert model_path("sounds").stat().st_size <= 1_000_000
    assert sum(path.stat().st_size for path in reference.MODELS.glob("*.onnx")) <= 25_000_000


@each_model
def test_the_file_is_quantized_and_carries_the_checkpoints_card(name):
    model = onnx.load(model_path(name))
    stagewise.assert_same_card(model, checkpoint(name))
    card = stagewise.card_of(model)
    assert (card.name, card.precision, model.producer_name) == (name, "int8-weights", "laennec")
    assert card.known_answer.tolerance <= 0.15
    assert b".py" not in b"".join(node.SerializeToString() for node in model.graph.node)


class AnyFeatures(torch.nn.Module):
    def __init__(self, shape):
        super().__init__()
        self.shape = shape

    def forward(self, waveform):
        return waveform.mean().expand(self.shape)


def first_of_its_design(name):
    def design(name):
        return [checkpoint(name).recipe[table] for table in ("front_end", "network")]

    return next(other for other in NAMES if design(other) == design(name))


@each_model
def test_the_float_graph_and_the_file_agree_with_pytorch_stage_by_stage(name):
    trained, model = checkpoint(name), onnx.load(model_path(name))
    pieces = reference.synthetic_signals(trained.card) + signals.edge_cases(trained.card)
    if data := os.environ.get("LAENNEC_DATA"):
        pieces += reference.real_signals(trained.card, data, 6)
    with stages_of(trained) as stages:
        gate = Gate(stages, pieces)
        outputs = stagewise.run_stages(model, gate)
        stagewise.assert_stages_agree(gate, outputs)
        if name == first_of_its_design(name):
            traced = trace(stages)
            exact = gate.judge_float(stagewise.run_stages(traced, gate))
            assert exact.failure is None
            assert exact.largest_error <= 1e-4
        else:
            # It differs from that one only in its weights, and the front end is most of a trace.
            with evaluating(AnyFeatures(outputs[0]["features"].shape), stages.network, trained.card) as network:
                traced = trace(network)
    stagewise.assert_same_weights(model, traced)


@each_model
def test_real_windows_get_pytorchs_label(name, real_data):
    is_slow = model_path(name).stat().st_size > 2_000_000
    pieces = reference.real_signals(checkpoint(name).card, real_data, RECORDINGS or (50 if is_slow else 100))
    engine = Engine(model_path(name).read_bytes())
    got = [engine.run({"waveform": piece.waveform})["probabilities"] for piece in pieces]
    error, same = reference.assert_agrees(name, reference.pytorch_probabilities(name, pieces), got)
    print(f"\n{name}: {len(pieces)} real windows, largest error {error:.2g}, same label {same:.2%}")


def test_sounds_gives_pytorchs_label_to_99_percent_of_test_intervals(real_data):
    card, engine, same = checkpoint("sounds").card, Engine(model_path("sounds").read_bytes()), []
    for dataset in ("icbhi", "sprsound"):
        records = [record for record in load_public(real_data, dataset) if record.side == "test" and record.intervals]
        for index in signals.spread(len(records), RECORDINGS or 50):
            waveform = read_audio(records[index].audio, card.sample_rate)[None]
            duration = waveform.shape[1] / card.sample_rate
            times = [
                (one.start_s, min(one.end_s, duration)) for one in records[index].intervals if one.start_s < duration
            ]
            both = (
                *reference.pytorch_probabilities("sounds", [signals.Signal(records[index].audio.name, waveform)]),
                engine.run({"waveform": waveform})["probabilities"],
            )
            first, second = (judge_frames(card, one.ravel().tolist(), duration, times).segments for one in both)
            same += [one.label == two.label for one, two in zip(first, second, strict=True)]
    print(f"\nsounds: {len(same)} test intervals, same label {np.mean(same):.2%}")
    assert len(same) > 500
    assert np.mean(same) >= 0.99
