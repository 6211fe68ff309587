"""A reader writes a pricer over several notebooks and two days, and pastes nothing."""

import re
import subprocess
import sys

import pytest
from lab import PANEL, Lab, finish
from lab_process import hjm_lab
from lesson_runner import python_blocks
from playwright.sync_api import expect
from reader import lesson_cells

from hjmlib.teaching.catalogue import builds
from hjmlib.teaching.stand_ins import STAND_INS

pytestmark = pytest.mark.slow
EARLIER = [name for name in STAND_INS if builds()[name].lesson < "08"]
NO_HJMLIB = "import sys; sys.modules['hjmlib'] = None\n"


def answer(lab, name):
    """Type the answer into its exercise's cell, and return that cell's index."""
    _, stub, solution = lesson_cells(name)
    index = [cell["source"] for cell in cells(lab)].index(stub)
    lab.page.evaluate(
        f"text => {PANEL}.model.cells.get({index}).sharedModel.setSource(text)", solution
    )
    return index


def cells(lab):
    return lab.page.evaluate(f"{PANEL}.model.toJSON().cells")


def run(lab, index, command="notebook:run-cell"):
    lab.page.evaluate(
        f"() => {{ {PANEL}.content.deselectAll(); {PANEL}.content.activeCellIndex = {index} }}"
    )
    lab.command(command)
    lab.wait_for_kernel()
    return lab.cell(index).locator(".jp-OutputArea")


def printed(lab):
    assert not [output for output in lab.outputs() if output["output_type"] == "error"]
    return "".join(output.get("text", "") for output in lab.outputs())


def test_the_builds_become_a_pricer_across_a_restart(browser, tmp_path):
    words = tmp_path, "course", "--expose-app-in-browser"
    with hjm_lab(*words) as server, Lab(browser, server) as lab:
        for name in EARLIER:
            lab.switch_to(builds()[name].notebook)
            index = answer(lab, name)
            expect(run(lab, index)).to_contain_text("Run All Above Selected Cell")
            run(lab, index, "notebook:run-all-above")
            expect(run(lab, index)).to_contain_text(re.compile(r"✓ Correct.\s+Saved in my_pricer/"))
            lab.command("docmanager:save")

    with hjm_lab(*words) as server, Lab(browser, server) as lab:
        lab.open("08_monte_carlo_pricing.ipynb")
        for name in ("my_cap", "my_model", "my_price"):
            answer(lab, name)
        lab.run_all()
        text = printed(lab)
        assert "my_price: yours, from my_pricer/lesson08_my_price.py\n" in text
        assert "stands in" not in text
        price, stderr = map(float, re.search(r"my_price +(\S+) ± (\S+),", text).groups())
        assert abs(price - 0.02315) < 4 * stderr < 0.001  # the tour's closed form
        notes = next(cell["source"] for cell in cells(lab) if "np.savez" in cell["source"])
        save_market = re.search("`(np.savez.*?)`", notes)[1]
        kernel = f"{PANEL}.sessionContext.session.kernel"
        finish(lab.page, f"{kernel}.requestExecute({{code: {save_market!r}}}).done")

        lab.page.get_by_role("link", name="Course map").last.click()
        lab.page.wait_for_function(f"{PANEL}.context.path === '00_tour.ipynb'")
        tour = lab.page.locator(".jp-NotebookPanel:not(.lm-mod-hidden)")
        expect(tour.get_by_role("heading", name="The map")).to_be_in_viewport()
        lab.wait_for_notebook()
        run(lab, next(n for n, c in enumerate(cells(lab)) if "teach.progress()" in c["source"]))
        expect(tour.get_by_text(f"You have done {len(STAND_INS)} of")).to_be_visible()
        tour.get_by_role("link", name="05 pca").click()
        lab.page.wait_for_function(f"{PANEL}.context.path === '05_pca.ipynb'")

    (script,) = python_blocks(notes)  # the lesson's own, for a Python with no course
    alone = subprocess.check_output([sys.executable, "-c", NO_HJMLIB + script], cwd=lab.folder)
    assert float(re.search(rb"0\.\d+", alone)[0]) == pytest.approx(price, abs=5e-6)


@pytest.mark.parametrize("name", ["05_pca.ipynb", "08_monte_carlo_pricing.ipynb"])
def test_a_reader_who_skips_every_exercise_can_run_all(lab, name):
    lab.open(name)
    lab.run_all()
    assert "so hjmlib.textbook stands in" in printed(lab)
    assert all(cell["execution_count"] for cell in cells(lab) if cell["cell_type"] == "code")
    assert not (lab.folder / "my_pricer").exists()
