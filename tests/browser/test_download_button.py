from datetime import date

import loopback
import pytest
from lab import PANEL
from playwright.sync_api import expect

pytestmark = pytest.mark.slow


def divert(lab, site, cache):
    """Point the kernel at the site, and be sure of that before any button is pressed."""
    code = loopback.DIVERT.format(root=site.root, cache=str(cache))
    request = f"{PANEL}.sessionContext.session.kernel.requestExecute({{code}})"
    reply = lab.page.evaluate(f"async code => (await {request}.done).content", code)
    assert reply["status"] == "ok"


def test_the_button_downloads_and_a_failure_says_what_to_do(lab, tmp_path):
    with loopback.publishers(date(2018, 2, 15)) as site:
        lab.open("09_your_own_curves.ipynb")
        divert(lab, site, tmp_path)
        lab.run_all()
        assert not site.requests
        cell = lab.cell(lab.live_cells()[0])
        picture, button = (
            cell.locator("img.hjm-picture"),
            cell.get_by_role("button", name="Download"),
        )
        before = lab.pixels(picture)

        site.answer = lambda h, body: ("latest" in h.path and h.wait(), h.send(body))
        cell.get_by_label("from").select_option(label="Bank of England")
        button.click()
        expect(cell.get_by_text("Downloading: file 2 of 2")).to_be_visible()
        expect(cell.locator(".progress")).to_be_visible()
        expect(button).to_be_disabled()
        site.released.set()
        expect(cell.get_by_text("downloaded today. Its last day is 2018-02-15")).to_be_visible()
        expect(cell.locator(".progress")).to_be_hidden()
        assert lab.pixels(picture) != before

        site.answer = lambda h, body: h.send(b"", 403)
        cell.get_by_role("button", name="Refresh").click()
        expect(cell.locator(".hjm-error")).to_contain_text("403 Forbidden. Try again later, or get")
        expect(button).to_be_enabled()

        lab.run_all()
        assert "Bank of England yield curves" in str(lab.outputs()) and len(site.requests) == 3
        assert not [output for output in lab.outputs() if output["output_type"] == "error"]
