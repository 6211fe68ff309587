"""Notebook 09 prices the file that the reader chose last, read as that file says, or it stops."""

import shutil

import pandas as pd
import pytest
from lab import PANEL, Lab
from lab_process import hjm_lab
from playwright.sync_api import expect
from support import made_up_rates

import hjmlib as hjm
from hjmlib.resources import SAMPLE

pytestmark = pytest.mark.slow
NAME = "09_your_own_curves.ipynb"


class Lesson:
    """Notebook 09, open in JupyterLab."""

    def __init__(self, lab):
        self.lab = lab
        lab.open(NAME)

    def index(self, start):
        cells = self.lab.page.evaluate(f"{PANEL}.model.toJSON().cells")
        return next(i for i, cell in enumerate(cells) if cell["source"].startswith(start))

    def set(self, name, value):
        """Edit the first line of the cell that sets `name`."""
        cell = f"{PANEL}.model.cells.get({self.index(f'{name} =')}).sharedModel"
        script = f"line => {cell}.setSource({cell}.getSource().replace(/.*/, () => line))"
        self.lab.page.evaluate(script, f"{name} = {value!r}")

    def run_picker(self):
        """Run the imports and the picker's cell, and return that cell."""
        for start in ("import io", "PATH ="):
            self.lab.page.evaluate(f"{PANEL}.content.activeCellIndex = {self.index(start)}")
            self.lab.command("notebook:run-cell")
        return self.lab.cell(self.index("PATH ="))

    def upload(self, path):
        cell = self.lab.cell(self.index("PATH ="))
        with self.lab.page.expect_file_chooser() as chooser:
            cell.get_by_role("button", name="Upload").click()
        chooser.value.set_files(path)
        expect(cell.locator(".hjm-error, pre").filter(has_text=path.name).first).to_be_attached()

    def run_all(self, stops=False):
        """All that is printed, or the one error."""
        self.lab.command("notebook:clear-all-cell-outputs")
        run = "jupyterapp.commands.execute('notebook:run-all-cells').catch(() => null)"
        self.lab.page.wait_for_function(f"async () => {{ await {run}; return true }}")
        self.lab.wait_for_kernel()
        outputs = self.lab.outputs()
        errors = [output["evalue"] for output in outputs if output["output_type"] == "error"]
        assert len(errors) == stops, errors
        return "".join(errors + [output.get("text", "") for output in outputs])


@pytest.fixture
def lesson(lab):
    return Lesson(lab)


def zeros(path, days):
    path.write_text("Zero rates\n" + made_up_rates(days).to_csv())
    return path


def test_an_answer_for_one_file_does_not_misread_the_next(lesson, tmp_path):
    made_up_rates(120).to_csv(tmp_path / "desk.csv")
    lines = SAMPLE.read_text().splitlines()
    (tmp_path / "treasury.csv").write_text("\n".join([lines[0], *sorted(lines[1:])[-300:]]) + "\n")
    cell = lesson.run_picker()
    picture, kind = cell.locator("img.hjm-picture"), cell.get_by_label("kind")
    before = lesson.lab.pixels(picture)
    lesson.upload(tmp_path / "desk.csv")
    expect(cell.locator(".hjm-error")).to_contain_text("In the menus, set kind to")
    kind.select_option(label="forward")
    expect(cell.locator(".hjm-cells")).to_contain_text("read from B2:G121")
    expect(cell.locator(".hjm-error")).to_have_count(0)
    assert lesson.lab.pixels(picture) != before

    lesson.upload(tmp_path / "treasury.csv")
    expect(kind).to_have_value("auto")
    kind.select_option(label="forward")
    expect(cell.locator(".hjm-error")).to_contain_text("the file indicates par")
    kind.select_option(label="auto")
    expect(cell.locator(".hjm-error")).to_have_count(0)
    printed = lesson.run_all()

    history = hjm.sample_history().between(hjm.sample_history().quotes.index[-300])
    model = hjm.Model(history.latest(), hjm.estimate_volatility(history))
    cap = hjm.Cap(hjm.swap_rate(model.curve, 0.5, 5, 0.5), 0.5, 5)
    assert "Caps on treasury.csv" in printed and "All in basis points" in printed
    assert f" {1e4 * hjm.closed_form(model, cap):.2f} " in printed
    # With FOLDER = None
    assert "Nothing was kept" in printed and "Saved" not in printed
    assert not list(lesson.lab.folder.rglob("*.csv"))


def test_an_upload_is_priced_and_saved_after_the_server_restarts(browser, tmp_path):
    made_up_rates(120).to_csv(tmp_path / "desk.csv")
    with (
        hjm_lab(tmp_path, "course", "--expose-app-in-browser") as server,
        Lab(browser, server) as lab,
    ):
        lesson = Lesson(lab)
        cell = lesson.run_picker()
        lesson.upload(tmp_path / "desk.csv")
        cell.get_by_label("kind").select_option(label="zero")
        expect(cell.locator(".hjm-error")).to_have_count(0)
        lesson.set("FOLDER", "results")
        lab.command("docmanager:save")
        lab.page.wait_for_function(f"!{PANEL}.model.dirty")
    (tmp_path / "desk.csv").unlink()
    shutil.rmtree(tmp_path / "runtime")
    with (
        hjm_lab(tmp_path, "course", "--expose-app-in-browser") as server,
        Lab(browser, server) as lab,
    ):
        printed = Lesson(lab).run_all()
        results = (lab.folder / "results").resolve()
    assert f"Saved forwards.csv, volatility.csv, cap_prices.csv in {results}" in printed
    for path in results.iterdir():
        table = pd.read_csv(path)
        assert table["source"].str.startswith("desk.csv").all() and {*table["unit"]} == {"decimal"}
    assert len(pd.read_csv(results / "forwards.csv")) == 120


def test_a_path_that_is_not_there_stops_run_all(lesson, tmp_path):
    cell = lesson.run_picker()
    path, report = cell.get_by_placeholder("or a path"), cell.locator("pre").first
    path.fill(str(tmp_path / "other.csv"))
    for days in (90, 100):  # the second time only the file has changed
        zeros(tmp_path / "other.csv", days)
        path.press("Enter")
        expect(report).to_contain_text(f"{days} rows")
    lesson.set("PATH", "nosuch.csv")
    printed = lesson.run_all(stops=True)
    assert "nosuch.csv" in printed and "Caps on" not in printed


def test_an_upload_after_path_is_the_file_that_is_priced(lesson, tmp_path):
    lesson.set("PATH", str(zeros(tmp_path / "first.csv", 90)))
    expect(lesson.run_picker().locator("pre").first).to_contain_text("first.csv")
    lesson.upload(zeros(tmp_path / "second.csv", 120))
    assert "Caps on second.csv" in lesson.run_all()
    expect(lesson.lab.page.get_by_text("Using your latest choice, second.csv")).to_be_attached()
