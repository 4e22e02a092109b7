import math
import random
from itertools import accumulate, pairwise

import pytest

from runtime_py.scoring.breath_dtw import breaths_per_minute, find_breaths


def breathing(lengths_s, per_second=100, seed=0):
    """An envelope with a loud inspiration, a softer expiration and a pause in each breath, and its boundaries."""
    rng, edges, envelope = random.Random(seed), [0, *accumulate(lengths_s)], []
    for start, end in pairwise(edges):
        depth = rng.uniform(30, 100)
        for frame in range(round(start * per_second), round(end * per_second)):
            phase = (frame / per_second - start) / (end - start)
            flow = math.sin(math.pi * phase / 0.4) if phase < 0.4 else 0.3 * math.sin(math.pi * (phase - 0.4) / 0.45)
            envelope.append((1 + depth * max(flow, 0) ** 2) * rng.gammavariate(9, 1))
    return envelope, edges


def assert_found(breaths, edges, missing=2):
    assert len(breaths) >= len(edges) - 1 - missing
    for start, end in breaths:
        at = min(range(len(edges) - 1), key=lambda index: abs(edges[index] - start))
        assert (start, end) == pytest.approx(edges[at : at + 2], abs=0.05 + 0.1 * (end - start))


def with_heartbeats(envelope, every):
    return [power + 5000 * (frame % every < 8 or 30 <= frame % every < 36) for frame, power in enumerate(envelope)]


@pytest.mark.parametrize("length_s", [1.4, 2.0, 3.0, 4.0, 5.0])
@pytest.mark.parametrize("per_second", [20, 62.5, 100])
def test_steady_breaths_are_found(length_s, per_second):
    envelope, edges = breathing([length_s] * 7, per_second)
    breaths = find_breaths(envelope, per_second)
    assert_found(breaths, edges)
    assert breaths_per_minute(breaths) == pytest.approx(60 / length_s, rel=0.05)


def test_warping_follows_uneven_breaths():
    envelope, edges = breathing([3.0, 2.5, 3.4, 3.0, 3.6, 2.6, 3.1, 2.8])
    assert_found(find_breaths(envelope, 100), edges)


def test_a_rate_that_doubles_over_minutes_is_followed():
    envelope, edges = breathing([4 - index / 40 for index in range(80)])
    assert_found(find_breaths(envelope, 100), edges, missing=4)


def test_heartbeats_over_breathing_are_ignored():
    envelope, edges = breathing([3.0] * 7)
    assert_found(find_breaths(with_heartbeats(envelope, 83), 100), edges)


def test_no_breath_is_placed_in_a_pause():
    envelope, _ = breathing([2.5] * 12)
    envelope[1250:1750] = [9.0] * 500
    breaths = find_breaths(envelope, 100)
    assert len(breaths) >= 6
    assert not [breath for breath in breaths if 13 < sum(breath) / 2 < 17]


def test_an_infant_needs_other_limits_and_is_not_counted_at_half_rate():
    envelope, edges = breathing([0.9] * 20)
    assert find_breaths(envelope, 100) == []
    assert_found(find_breaths(envelope, 100, 0.5, 2.0), edges)


def test_gain_changes_nothing():
    envelope, _ = breathing([3.0] * 7)
    assert find_breaths([power * 2.0**-60 for power in envelope], 100) == find_breaths(envelope, 100) != []


def test_no_rhythm_gives_no_breaths():
    rng = random.Random(0)
    noise = [rng.gammavariate(9, 1) for _ in range(2000)]
    one_bang = noise[:900] + [1e4] * 100 + noise[1000:]
    for envelope in ([], [0.0] * 2000, [1.0] * 2000, noise, one_bang, with_heartbeats(noise, 83), breathing([3])[0]):
        assert find_breaths(envelope, 100) == []
    assert breaths_per_minute([]) is None


@pytest.mark.parametrize("seed", range(60))
def test_breaths_are_always_ordered_within_the_limits_and_the_recording(seed):
    rng = random.Random(seed)
    per_second, usual, shortest = rng.choice([3, 20, 100]), rng.uniform(0.3, 6), rng.uniform(0.05, 2)
    longest = shortest * rng.choice([1.01, 2, 5, 100])
    envelope, _ = breathing([usual * rng.uniform(0.8, 1.2) for _ in range(rng.randint(1, 15))], per_second, seed)
    for _ in range(3):
        envelope[rng.randrange(len(envelope))] = rng.choice([0.0, -1.0, math.nan, math.inf, 1e38])
    breaths = find_breaths(envelope, per_second, shortest, longest)
    times = [0, *(time for breath in breaths for time in breath), len(envelope) / per_second + 1e-9]
    assert times == sorted(times)
    assert all(shortest - 1e-9 <= end - start <= longest + 1e-9 for start, end in breaths)


@pytest.mark.parametrize("settings", [(100, 0, 5), (100, 3, 2), (100, 1, math.inf), (100, math.nan, 5), (0, 1, 5)])
def test_impossible_settings_are_refused(settings):
    with pytest.raises(ValueError, match=r"shortest breath|frames a second"):
        find_breaths([1.0] * 100, *settings)
