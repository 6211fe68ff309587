import pytest
from playwright.sync_api import expect
from support import made_up_rates

pytestmark = pytest.mark.slow


def test_an_uploaded_file_shows_its_factors_and_reaches_the_prices(lab, tmp_path):
    made_up_rates(120).to_csv(tmp_path / "desk.csv")
    lab.open("09_your_own_curves.ipynb")
    lab.run_all()
    cell = lab.cell(lab.live_cells()[0])
    picture = cell.locator("img.hjm-picture")
    before = lab.pixels(picture)
    with lab.page.expect_file_chooser() as chooser:
        cell.get_by_role("button", name="Upload").click()
    chooser.value.set_files(tmp_path / "desk.csv")
    expect(cell.locator(".hjm-error")).to_contain_text("Pass kind=")

    cell.get_by_label("kind").select_option(label="zero")
    expect(cell.locator("pre").first).to_contain_text("desk.csv")
    expect(cell.locator(".hjm-error")).to_have_count(0)
    assert lab.pixels(picture) != before

    path, report = cell.get_by_placeholder("or a path"), cell.locator("pre").first
    path.fill(str(tmp_path / "other.csv"))
    for days in (90, 100):  # the second time only the file has changed
        made_up_rates(days).to_csv(tmp_path / "other.csv")
        path.press("Enter")
        expect(report).to_contain_text(f"{days} rows")
    with lab.page.expect_file_chooser() as chooser:
        cell.get_by_role("button", name="Upload").click()
    chooser.value.set_files(tmp_path / "desk.csv")
    expect(report).to_contain_text("desk.csv")
    expect(path).to_have_value("")

    lab.run_all()
    assert "120 rows of zero rates" in str(lab.outputs())
    assert not [output for output in lab.outputs() if output["output_type"] == "error"]
