from playwright.sync_api import expect
from support import made_up_rates


def test_an_uploaded_file_shows_its_factors_and_reaches_the_prices(lab, tmp_path):
    made_up_rates(120).to_csv(tmp_path / "desk.csv")
    lab.open("09_your_own_curves.ipynb")
    lab.run_all()
    cell = lab.cell(lab.live_cells()[0])
    picture = cell.locator("img.hjm-picture")
    picture.scroll_into_view_if_needed()
    before = picture.screenshot()
    with lab.page.expect_file_chooser() as chooser:
        cell.get_by_role("button", name="Upload").click()
    chooser.value.set_files(tmp_path / "desk.csv")
    expect(cell.locator(".hjm-error")).to_contain_text("Pass kind=", timeout=60_000)

    cell.locator("select").first.select_option(label="zero")
    expect(cell.locator("pre").last).to_contain_text("desk.csv", timeout=60_000)
    expect(cell.locator(".hjm-error")).to_have_count(0)
    assert picture.screenshot() != before

    lab.run_all()
    assert "120 rows of zero rates" in str(lab.outputs())
    assert not [output for output in lab.outputs() if output["output_type"] == "error"]
