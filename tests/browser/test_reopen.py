"""A lesson that was run and saved shows each picture once, with or without its kernel."""

import shutil
import subprocess
import sys

import nbformat
import pytest
from lab import PANEL, Lab
from lab_process import hjm_lab
from playwright.sync_api import expect

from hjmlib.resources import NOTEBOOKS

pytestmark = pytest.mark.slow
NAME = "00_tour.ipynb"
PROGRESS_BAR = {  # as a slow machine leaves one above a price
    "cell_type": "code",
    "source": "from tqdm.auto import tqdm; tqdm(total=1, leave=False, disable=False).close(); 1",
    "metadata": {"slideshow": {"slide_type": "skip"}},
}
PICTURES = sum(
    "image/png" in output.get("data", {})
    for cell in nbformat.read(NOTEBOOKS / NAME, 4).cells
    for output in cell.get("outputs", [])
)


def check_pictures(lab, sliders):
    expect(lab.page.locator(".jp-Notebook .noUi-handle:visible")).to_have_count(sliders)
    expect(lab.page.locator(".jp-OutputArea img:visible")).to_have_count(PICTURES)
    text = lab.page.locator(".jp-Notebook").inner_text()
    assert "model not found" not in text and "Loading widget" not in text


@pytest.fixture(scope="module")
def saved(browser, server):
    """The lesson after it was run, saved, opened again on its kernel, and that was stopped."""
    with Lab(browser, server) as lab:
        lab.open(NAME)
        lab.page.evaluate(f"cell => {{ {PANEL}.model.sharedModel.addCell(cell) }}", PROGRESS_BAR)
        lab.run_all()
        check_pictures(lab, sliders=2)
        lab.command("docmanager:save")
        lab.page.wait_for_function(f"!{PANEL}.model.dirty")

        lab.open(NAME)
        check_pictures(lab, sliders=2)
        picture = lab.page.locator("img.hjm-picture")
        before = picture.get_attribute("src")
        lab.page.locator(".noUi-handle").last.press("ArrowRight")
        expect(picture).not_to_have_attribute("src", before)
    assert "widget-view" in (lab.folder / NAME).read_text("utf-8")
    return lab.folder / NAME


def test_a_saved_lesson_has_its_pictures_when_its_kernel_is_gone(saved, lab):
    lab.open(NAME)
    expect(lab.page.get_by_text("Loading widget")).to_have_count(0)
    expect(lab.page.get_by_text("model not found").first).to_be_attached()  # it has given up
    check_pictures(lab, sliders=0)
    lab.run_all()
    check_pictures(lab, sliders=2)


def test_a_saved_lesson_has_its_pictures_where_it_is_not_trusted(saved, browser, tmp_path):
    (tmp_path / "course").mkdir()
    shutil.copy(saved, tmp_path / "course")
    with (
        hjm_lab(tmp_path, "course", "--expose-app-in-browser") as server,
        Lab(browser, server) as lab,
    ):
        lab.open(NAME)
        assert not lab.page.evaluate(
            f"{PANEL}.content.widgets[{lab.live_cells()[0]}].model.trusted"
        )
        check_pictures(lab, sliders=0)


@pytest.mark.parametrize("what, page", [("slides", "00_tour"), ("book", "notebooks/00_tour")])
def test_a_saved_lesson_is_published_with_each_still(saved, tmp_path, what, page):
    pytest.importorskip("myst_nb")
    shutil.copy(saved, tmp_path)
    command = [sys.executable, "-m", "hjmlib", what, tmp_path / "out", "--notebooks", tmp_path]
    subprocess.run(command, check=True, capture_output=True)
    html = (tmp_path / f"out/{page}.html").read_text("utf-8")
    assert html.count("<img alt=") == PICTURES and "model_id" not in html
