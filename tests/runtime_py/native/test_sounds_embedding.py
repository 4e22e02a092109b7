import numpy as np

import runtime_py
from tests.runtime_py.helpers import breathing, tone


def test_the_bundled_embedding_tells_whistling_recordings_from_others_and_ignores_gain():
    model = runtime_py.load()
    whistle = 0.2 * tone(400, 8) * (np.arange(32_000) % 8000 > 4000)
    sounds = [breathing(8, seed=seed) + whistle * (seed > 1) for seed in range(4)]
    found = [model.embeddings(sound, sample_rate=4000) for sound in sounds]
    assert (list(found[0].times), found[0].vectors.shape) == ([0, 2, 4, 6], (4, 128))
    vectors = np.array([one.vectors for one in found])
    # Each window is compared with the same one of another recording, since the ends of a recording are heard too.
    apart = np.linalg.norm(vectors[:, None] - vectors, axis=3)
    assert (np.maximum(apart[0, 1], apart[2, 3]) < apart[:2, 2:].min((0, 1))).all()
    assert np.allclose(model.embeddings(sounds[0] / 8, sample_rate=4000).vectors, vectors[0], atol=1e-3)
