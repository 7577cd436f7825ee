"""Lists remember their answers, and never give one that is out of date."""

import os

import pytest

from harned.service.judge import history, history_summary
from harned.service.remembering import RememberedFiles
from tests.harned.service.bottles import bottle_rows, store


def test_a_file_is_read_again_only_if_its_content_has_changed(tmp_path):
    path = tmp_path / "bench.toml"
    path.write_text("1")
    asked = []
    files = RememberedFiles(lambda path: asked.append(path) or path.read_text())
    assert [files.of(path), files.of(path)] == ["1", "1"]
    assert len(asked) == 1

    before = path.stat()
    path.write_text("2")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))  # as on a disk whose clock ticks slowly
    assert files.of(path) == "2"

    path.unlink()
    with pytest.raises(FileNotFoundError):
        files.of(path)


def test_the_history_compares_two_campaigns_once_and_still_finds_a_later_copy(harned, monkeypatch):
    names = [store(f"run {seed}", bottle_rows(seed)) for seed in range(3)]
    history.history("harned.db")
    with monkeypatch.context() as patch:
        patch.delattr(history_summary, "are_copies")
        assert [row.campaign for row in history.history("harned.db").lots] == names
    store("copy", bottle_rows(1, decimals=6))
    assert [row.campaign for row in history.history("harned.db").lots] == names
