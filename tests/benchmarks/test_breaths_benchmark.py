import numpy as np
import pytest
import soundfile

from benchmarks import breaths
from tests.runtime_py.scoring.test_breath_dtw import breathing
from training.data.record import Interval, Record


def test_boundaries_join_neighbours_and_leave_out_the_edges_of_the_file():
    assert breaths.boundaries([(0.1, 2.0), (2.1, 4.0), (6.0, 9.9)], 10) == pytest.approx([2.05, 4.0, 6.0])


def test_a_boundary_is_matched_only_once():
    assert breaths.matches([0.9, 1.1, 3.0, 5.4], [1.0, 4.0, 5.0], 0.5) == 2
    assert breaths.matches([0.9, 1.1, 3.0, 5.4], [1.0, 4.0, 5.0], 0.25) == 1


def test_the_detector_beats_windows_on_synthetic_breathing(tmp_path):
    envelope, edges = breathing([4.0] * 6)
    samples = np.sqrt(np.repeat(envelope, 40)) * np.random.default_rng(0).standard_normal(40 * len(envelope))
    soundfile.write(tmp_path / "a.wav", samples / np.abs(samples).max(), 4000)
    cycles = tuple(Interval(start, start + 4, "normal") for start in edges[:-1])
    table = breaths.report([Record(tmp_path / "a.wav", "icbhi", "icbhi/1", "none", cycles)])
    rows = {cells[2].strip(): cells[3:] for cells in (line.split("|") for line in table.splitlines()[2:])}
    assert float(rows["DTW"][0].split()[0]) == 1
    assert float(rows["DTW"][4]) < 0.5
    assert float(rows["2.6 s windows"][0].split()[0]) == pytest.approx(2 * 2 / (9 + 5), abs=0.01)
    assert float(rows["2.6 s windows"][4]) == pytest.approx(60 / 2.6 - 15, abs=0.05)
