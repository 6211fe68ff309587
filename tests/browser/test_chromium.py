"""The browser tests find a browser that is not called chromium."""

import os

import pytest
from chromium import find_chromium


@pytest.mark.skipif(os.name == "nt", reason="a program there needs an ending")
def test_chrome_is_found_and_a_named_browser_comes_first(tmp_path, monkeypatch):
    for name in ("google-chrome", "mine"):
        (tmp_path / name).touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("HJM_CHROMIUM", raising=False)
    assert find_chromium() == str(tmp_path / "google-chrome")
    monkeypatch.setenv("HJM_CHROMIUM", "mine")
    assert find_chromium() == str(tmp_path / "mine")
    monkeypatch.setenv("HJM_CHROMIUM", "absent")
    with pytest.raises(AssertionError, match="absent"):
        find_chromium()
