import pytest

from runtime_py.errors import TextError
from runtime_py.text import decode_text, printable

TEXT = "path,label\nPulmón.wav,sibilancia\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_text_is_the_same_however_it_was_saved(encoding, line_end):
    assert decode_text(TEXT.replace("\n", line_end).encode(encoding)) == TEXT


def test_a_code_page_can_be_refused_or_chosen():
    assert decode_text("хрип".encode("cp1251"), legacy="cp1251") == "хрип"
    with pytest.raises(TextError, match=r"line 2.*UTF-8"):
        decode_text(TEXT.encode("cp1252"), legacy=None)


@pytest.mark.parametrize("data", [b"PK\x03\x04sheet", b"RIFF\0\0\0\0WAVE"])
def test_other_files_are_not_text(data):
    with pytest.raises(TextError, match="not a text file"):
        decode_text(data)


def test_names_cannot_steer_a_terminal():
    assert printable("左\x1b[2J\n\udcff\u202e.wav") == "左\ufffd[2J\ufffd\\xff\ufffd.wav"
