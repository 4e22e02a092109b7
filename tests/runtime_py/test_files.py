import os
import stat

import pytest

from runtime_py.files import write_atomically, write_new


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_a_file_keeps_its_mode(tmp_path, mode):
    path = tmp_path / ("n" * 255)
    path.write_bytes(b"old")
    path.chmod(mode)
    write_atomically(path, b"new")
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (b"new", mode)
    assert list(tmp_path.iterdir()) == [path]


def test_a_new_file_has_the_usual_mode(tmp_path):
    (tmp_path / "plain").write_bytes(b"")
    write_atomically(tmp_path / "in/new", b"")
    assert (tmp_path / "in/new").stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_a_link_stays_a_link_even_before_its_file_exists(tmp_path):
    (tmp_path / "link").symlink_to("real/file")
    for content in (b"first", b"second"):
        write_atomically(tmp_path / "link", content)
        assert (tmp_path / "link").is_symlink()
        assert (tmp_path / "real/file").read_bytes() == content


def test_a_pipe_is_written_to(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_atomically(tmp_path / "pipe", b"new")
    assert os.read(reader, 9) == b"new"
    os.close(reader)


def test_a_failure_leaves_the_old_file(tmp_path):
    (tmp_path / "a").write_bytes(b"old")
    with pytest.raises(TypeError):
        write_atomically(tmp_path / "a", "text")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize("has_links", [True, False])
def test_a_new_file_never_replaces_one_that_came_while_it_was_written(tmp_path, monkeypatch, has_links):
    def no_links(source, target):
        raise PermissionError

    if not has_links:
        monkeypatch.setattr(os, "link", no_links)
    write_new(tmp_path / "first", b"ours")
    monkeypatch.setattr(os, "fsync", lambda file: (tmp_path / "second").write_bytes(b"theirs"))
    with pytest.raises(FileExistsError):
        write_new(tmp_path / "second", b"ours")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"first": b"ours", "second": b"theirs"}
