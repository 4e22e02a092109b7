import numpy as np
import pytest

from runtime_py import AudioError
from tests.runtime_py.helpers import breathing, float_wav, read_back


@pytest.mark.parametrize(
    ("name", "content", "named"),
    [
        ("a.wav", b"", "empty"),
        ("a.wav", b"<!DOCTYPE html><title>Sign in</title>", "a web page"),
        ("a.wav", b"0.1\t0.9\t0\t0\n", "This is text"),
        ("a.wav", "0.1\t0.9".encode("utf-16"), "This is text"),
        ("a.edf", b"0".ljust(184) + b"512".ljust(328) + bytes(4000), "an EDF .* Export the sound"),
        ("a.bdf", b"\xffBIOSEMI".ljust(512) + bytes(4000), "a BDF"),
        ("a.dat", b"a header of text\n".ljust(600) + bytes(4000), "not an audio file that Laennec knows"),
        ("a.raw", np.round(128 + 99 * breathing(1)).astype("u1").tobytes(), "not an audio file that Laennec knows"),
        ("a.wav", b"%PDF-1.7\0", "a PDF"),
        ("a.wav", np.random.default_rng(0).bytes(100_000), "not an audio file"),
        ("a.wav", bytes(100_000), "not an audio file"),
        ("a.wav", b"RIFF\1\2", "cut short"),
        ("a.m3u", b"#EXTM3U\nother.wav\n", "a playlist"),
        ("a.ZSA", b"PK\3\4", "Littmann.*export it as WAV"),
        ("a.m4a", b"\0\0\0\x18ftypM4A " + bytes(99), "M4A file is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_audio_is_named(tmp_path, name, content, named):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(AudioError, match=named):
        read_back(tmp_path / name)


@pytest.mark.parametrize("name", ["a.mp3", "a.txt", "a.zsa", "a"])
def test_content_counts_and_not_the_name(tmp_path, name):
    (tmp_path / name).write_bytes(float_wav(breathing(1)))
    np.testing.assert_array_equal(read_back(tmp_path / name)[0], breathing(1))
