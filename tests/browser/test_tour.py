import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow


def test_the_tour_runs_and_its_slider_redraws_the_figure(lab):
    lab.open("00_tour.ipynb")
    lab.run_all()
    outputs = lab.outputs()
    assert not [output for output in outputs if output["output_type"] == "error"]
    assert re.search(r"Monte Carlo +0\.\d+ ± 0\.\d+", str(outputs))
    assert re.search(r"choice of window +0\.\d+", str(outputs))

    cell = lab.cell(lab.live_cells()[0])
    picture = cell.locator("img.hjm-picture")
    address, pixels = picture.get_attribute("src"), lab.pixels(picture)
    cell.locator(".noUi-handle").last.press("ArrowRight")
    expect(picture).not_to_have_attribute("src", address)
    assert lab.pixels(picture) != pixels


def test_the_server_refuses_a_visitor_without_the_token(lab):
    assert lab.page.request.get(f"{lab.address}/api/contents").status == 403
