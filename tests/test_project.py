"""The manual's agreement with the code."""

import re
import runpy

import pytest
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_reference_matches_the_docstrings():
    tool = runpy.run_path(str(ROOT / "tools/write_reference.py"))
    assert (ROOT / "docs/reference.md").read_text("utf-8") == tool["reference"]()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_examples_run(page, capsys):
    text = page.read_text("utf-8")
    for target in re.findall(r"\]\(([\w./]+\.\w+|LICENSE)\)", text):
        assert (page.parent / target).exists(), target
    for example, shown in re.findall(
        r"(?s)```python\n(import .*?)```(?:\n\n```text\n(.*?)```)?", text
    ):
        exec(example, {})
        printed = capsys.readouterr().out
        assert not shown or printed == shown
