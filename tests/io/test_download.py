"""`download`, and its buttons in the picker, against a site on loopback. No live site is asked."""

import doctest
import os
import re
import subprocess
import sys
from datetime import date, datetime
from pathlib import Path
from unittest import mock

import loopback
import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
import writers as w
from examples import EXAMPLES
from support import ROOT, file_size_limit, made_up_rates

import hjmlib as hjm
from hjmlib.io.downloads import cache, transfer
from hjmlib.io.downloads.publishers import PUBLISHERS
from hjmlib.teaching.picker import CurvePicker

OLD = b"an earlier download"
PAGE = b"\xef\xbb\xbf\n<!DOCTYPE html><html><body>Down for maintenance</body></html>"
each_publisher = pytest.mark.parametrize("name", PUBLISHERS)


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    """Every test here is diverted to this site, on a day in 2018."""
    with loopback.publishers(date(2018, 2, 15)) as site:

        class Date(date):
            @classmethod
            def today(cls):
                return site.today

        monkeypatch.setattr(cache, "date", Date)
        site.cache = tmp_path / "cache"
        with mock.patch.dict(PUBLISHERS), mock.patch.dict(os.environ):
            exec(loopback.DIVERT.format(root=site.root, cache=str(site.cache)), {})
            yield site


def backdate(path, day="2018-01-05"):
    os.utime(path, (datetime.fromisoformat(f"{day}T12:00").timestamp(),) * 2)


def failure(site, name):
    """The message of a refresh that fails, having seen that it left the cache as it was."""
    site.cache.mkdir(exist_ok=True)
    path = site.cache / PUBLISHERS[name].file
    path.write_bytes(OLD)
    backdate(path)
    with pytest.raises(OSError) as caught:
        hjm.download(name, refresh=True)
    assert list(site.cache.iterdir()) == [path] and path.read_bytes() == OLD
    message = str(caught.value)
    assert f"by hand from {PUBLISHERS[name].page}" in message
    assert f"(downloaded on 2018-01-05, 41 days ago) is unchanged: {path}" in message
    return message


@pytest.mark.parametrize(
    "name, kind, first, longest",
    [
        ("treasury", "par", "2016-01-04", 30),
        ("fed", "forward", "2016-01-04", 30),
        ("boe", "forward", "2017-12-18", 25),
        ("ecb", "forward", "2016-01-04", 30),
    ],
)
def test_a_download_reads_with_no_options_and_runs_to_today(site, name, kind, first, longest):
    path = hjm.download(name)
    history, days = hjm.read_curves(path), loopback.between(first, site.today)
    assert history.kind == kind and list(history.quotes.index) == list(days)
    tenors = [1, 10, longest]
    served = loopback.rates(days, tenors, "zero_rate" if kind == "par" else kind)
    assert np.allclose(100 * history.quotes[tenors], served, rtol=0, atol=0.00501)
    assert list(site.cache.iterdir()) == [path]
    assert all(agent.startswith("hjmlib") for _, agent in site.requests)


def test_the_treasurys_new_column_joins_the_years_without_it():
    bills = hjm.read_curves(hjm.download("treasury")).quotes[0.125]
    assert bills["2018":].notna().all() and bills[:"2017"].isna().all()


@pytest.mark.parametrize("end", ["length", None])
@pytest.mark.parametrize("day, last", [(1, "2017-12-29"), (2, "2018-01-02")])
def test_the_treasurys_year_may_not_have_begun(site, day, last, end):
    site.today, site.answer = date(2018, 1, day), lambda h, body: h.send(body, end=end)
    assert str(hjm.read_curves(hjm.download("treasury")).quotes.index[-1].date()) == last


@pytest.mark.parametrize("year", [2017, 2018])
def test_an_empty_year_is_not_passed_over(site, year):
    site.answer = lambda h, body: h.send(b"" if f"/{year}/" in h.path else body)
    assert f"the file for {year} holds no day" in failure(site, "treasury")


def latest_month(site, files):
    site.answer = lambda h, body: h.send(w.archive(files) if "latest" in h.path else body)


@pytest.mark.parametrize("days", [("2018-01-29", "2018-01-31"), ("2018-02-03", "2018-02-04")])
def test_the_banks_month_may_repeat_the_archive_or_be_empty(site, days):
    latest_month(site, {"GLC Nominal current month.xlsx": loopback.bank_workbook(*days)})
    history = hjm.read_curves(hjm.download("boe"))
    assert list(history.quotes.index) == list(loopback.between("2017-12-18", "2018-01-31"))


@pytest.mark.parametrize("nested", [False, True])
def test_the_banks_month_is_read_in_both_its_layouts(site, nested):
    site.nested = nested
    month = loopback.bank("latest-yield-curve-data.zip", nested)
    for source, first in [(hjm.download("boe"), "2017-12-18"), (month, "2018-02-01")]:
        quotes, days = hjm.read_curves(source).quotes, loopback.between(first, "2018-02-15")
        assert list(quotes.index) == list(days)
        assert np.allclose(100 * quotes[[10]], loopback.rates(days, [10]), rtol=0, atol=1e-9)


def month_not_found(h, body):
    h.send(body, 404 if "latest" in h.path else 200)


@pytest.mark.parametrize(
    "month, cause",
    [
        (None, "answered 404"),
        ({"Renamed.xlsx": b""}, "no workbook of nominal gilts"),
        ({"GLC Nominal current month.xlsx": b"\xd0\xcf\x11\xe0"}, "damaged"),
    ],
)
def test_the_banks_history_is_kept_if_its_month_fails(site, month, cause):
    site.answer = month_not_found
    if month:
        latest_month(site, month)
    with pytest.warns(UserWarning, match=f"{cause}.*lag by weeks: it ends on 2018-01-31"):
        path = hjm.download("boe")
    days = hjm.read_curves(path).quotes.index
    assert list(days) == list(loopback.between("2017-12-18", "2018-01-31"))


def test_the_banks_history_alone_replaces_only_a_copy_that_has_no_more(site):
    path = hjm.download("boe")
    whole, site.answer = path.read_bytes(), month_not_found
    with pytest.raises(OSError, match="(?s)404.*lag by weeks.*lacks 11 of your days.*unchanged"):
        hjm.download("boe", refresh=True)
    assert path.read_bytes() == whole
    for older in (OLD, loopback.bank_workbook("2017-12-18", "2017-12-31")):
        path.write_bytes(older)
        with pytest.warns(UserWarning, match="It was kept"):
            hjm.download("boe", refresh=True)
        assert hjm.read_curves(path).quotes.index[-1].date() == date(2018, 1, 31)


@pytest.mark.parametrize(
    "day, age",
    [
        ("2018-02-15", "downloaded today"),
        ("2018-02-14", "downloaded on 2018-02-14, yesterday"),
        ("2017-02-15", "downloaded on 2017-02-15, 365 days ago"),
    ],
)
def test_a_second_call_uses_the_copy_and_says_how_old_it_is(site, capsys, day, age):
    path = hjm.download("fed")
    backdate(path, day)
    assert hjm.download("fed") == path and len(site.requests) == 1
    assert f"({age}). refresh=True" in capsys.readouterr().err


def test_refresh_replaces_the_copy(site):
    path = hjm.download("fed")
    site.today = date(2018, 3, 1)
    assert hjm.download("fed", refresh=True) == path
    assert hjm.read_curves(path).quotes.index[-1].date() == site.today


def test_the_cache_is_the_systems_unless_one_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr("pooch.os_cache", lambda project: tmp_path / "system" / project)
    monkeypatch.chdir(tmp_path)
    for named, folder in {"": "system/hjmlib", "mine": "mine"}.items():
        os.environ["HJM_CACHE"] = named
        assert hjm.download("fed").parent == tmp_path / folder


def redirect(h, body):
    if h.path.startswith("/moved"):
        return h.send(body)
    return h.send(PAGE, 302, Location=f"/moved{h.path}")


@each_publisher
@pytest.mark.parametrize(
    "answer",
    [
        redirect,
        loopback.Handler.send_compressed,
        lambda h, body: h.send(body, end="chunks"),
        lambda h, body: h.send(body, end=None),
    ],
    ids=["redirect", "gzip", "chunks", "no length"],
)
def test_a_whole_reply_is_taken_however_it_is_sent(site, name, answer):
    site.answer = answer
    assert hjm.read_curves(hjm.download(name)).quotes.index[-1].date() == site.today


@pytest.mark.parametrize("end", ["length", "chunks"])
def test_a_reply_whose_end_is_marked_is_not_doubted(site, end):
    site.answer = lambda h, body: h.send(body.rstrip(), end=end)
    assert hjm.download("fed").exists()


def half_the_lines(body):
    return body.index(b"\n", len(body) // 2) + 1


FAULTS = {
    "404": (lambda h, body: h.send(PAGE, 404), "answered 404 Not Found"),
    "403": (lambda h, body: h.send(PAGE, 403), "answered 403 Forbidden"),
    "web page": (lambda h, body: h.send(PAGE), "may want you to sign in"),
    "other text": (lambda h, body: h.send(b"Too many\nrequests"), "cannot be read"),
    "nothing": (lambda h, body: h.send(b""), "cannot be read"),
    "endless redirect": (lambda h, body: h.send(b"", 302, Location=h.path), "redirects"),
    "cut": (lambda h, body: h.send(body, upto=half_the_lines(body)), "cut off"),
    "cut chunks": (lambda h, body: h.send(body, end="chunks", upto=-9), "cut off"),
    "no length, cut in a number": (lambda h, body: h.send(body[:-3], end=None), "cut off"),
    "no length, a byte short": (lambda h, body: h.send(body[:-1], end=None), "cut off"),
    "no length, cut between lines": (
        lambda h, body: h.send(body, end=None, upto=half_the_lines(body)),
        "cut off",
    ),
}


@each_publisher
@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_reply_is_named_and_leaves_the_copy(site, name, fault):
    site.answer, cause = FAULTS[fault]
    assert cause in failure(site, name)


@pytest.mark.parametrize(
    "name, cut",
    [
        ("ecb", lambda body: body[: body.rindex(b"\nYC") + 1]),  # in the last series
        ("ecb", lambda body: body[: body.index(f"{w.KEY}IF_9Y,".encode())]),  # before it
        ("treasury", lambda body: body[: body.rindex(b",")]),  # after a whole number
    ],
)
def test_a_cut_that_leaves_a_readable_file_is_noticed(site, name, cut):
    site.answer = lambda h, body: h.send(cut(body), end=None)
    assert "cut off" in failure(site, name)


@pytest.mark.parametrize("begun", [False, True])
def test_a_stall_is_given_up(site, monkeypatch, begun):
    def stall(h, body):
        if begun:
            h.send(body, upto=100)
        h.wait()

    site.answer = stall
    # The site never goes on, so any limit will do.
    monkeypatch.setattr(transfer, "TIMEOUT_SECONDS", 0.5)
    assert "sent nothing for 0.5 seconds" in failure(site, "fed")


def test_a_refused_connection(site):
    site.shutdown()
    site.server_close()
    assert "could not be reached" in failure(site, "boe")


def test_a_reply_that_is_too_large(site, monkeypatch):
    monkeypatch.setattr(transfer, "MAX_FILE_BYTES", 1000)
    assert "over the limit" in failure(site, "fed")


def test_a_first_download_that_fails_leaves_nothing(site):
    site.answer = lambda h, body: h.send(body, 503 if "/2018/" in h.path else 200)
    with pytest.raises(OSError, match="US Treasury failed: the site answered 503") as caught:
        hjm.download("treasury")
    assert "copy" not in str(caught.value) and not list(site.cache.iterdir())


def test_a_cache_that_cannot_be_made_is_found_before_any_request(site):
    site.cache.write_text("a file, in the way")
    with pytest.raises(OSError, match="cannot be written.*HJM_CACHE.*by hand"):
        hjm.download("fed")
    assert not site.requests


def test_a_disk_that_fills(site):
    with file_size_limit(100):
        message = failure(site, "fed")
    assert "cannot be written (File too large)" in message


def test_an_interrupt_leaves_the_copy(site, monkeypatch):
    path = hjm.download("fed")
    before, site.today = path.read_bytes(), date(2018, 3, 1)
    monkeypatch.setattr(cache, "read_curves", mock.Mock(side_effect=KeyboardInterrupt))
    with pytest.raises(KeyboardInterrupt):
        hjm.download("fed", refresh=True)
    assert list(site.cache.iterdir()) == [path] and path.read_bytes() == before


@pytest.mark.parametrize("answer", [loopback.Handler.send, loopback.Handler.send_compressed])
@pytest.mark.parametrize("name", ["treasury", "ecb"])
def test_progress_rises_from_nothing_to_all(site, name, answer):
    site.answer, shares = answer, []
    cache.fetch(PUBLISHERS[name], lambda share, text: shares.append(share))
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)
    assert len(set(shares)) > 2 or answer is loopback.Handler.send_compressed


def test_a_log_gets_the_last_day_and_no_bar(site):
    program = loopback.DIVERT.format(root=site.root, cache=str(site.cache))
    program += "import hjmlib; print(hjmlib.download('boe'))"
    del os.environ["TQDM_DISABLE"]
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, cwd=ROOT)
    assert re.fullmatch(rb"Bank of England: [^%\r]*up to 2018-02-15\s*", result.stderr)
    assert Path(os.fsdecode(result.stdout.strip())).is_file()


def test_a_wrong_argument_is_named_before_any_request(site):
    for wrong in ("bank", "BoE", None, ["boe"], object()):
        with pytest.raises(ValueError, match="name=.* Use 'treasury', 'fed', 'boe', 'ecb'"):
            hjm.download(wrong)
    with pytest.raises(ValueError, match="refresh must be True or False"):
        hjm.download("boe", refresh="no")
    assert not site.requests


def test_importing_the_library_loads_nothing_for_the_network():
    program = "import sys, hjmlib.teaching; sys.exit(bool({'pooch', 'requests'} & {*sys.modules}))"
    subprocess.run([sys.executable, "-c", program], check=True, cwd=ROOT)


def test_nothing_that_is_run_for_the_reader_downloads():
    """Cells and solutions of the notebooks, examples in the docs, and doctests."""
    code = [
        example.source
        for test in EXAMPLES.values()
        for example in test.examples
        if not example.options.get(doctest.SKIP)
    ]
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        code += re.findall(r"```python\n(import .*?)```", page.read_text("utf-8"), re.DOTALL)
    for path in [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("assignments/**/*.ipynb")]:
        for cell in nbformat.read(path, 4).cells:
            if cell.cell_type == "code" or "solution" in cell.metadata.get("tags", []):
                code.append(cell.source)
    assert not [text for text in code if re.search(r"(?m)^[^#\n]*\bdownload(\(|\.click)", text)]


@pytest.fixture
def picker(tmp_path):
    plt.switch_backend("agg")
    made_up_rates(40).to_csv(tmp_path / "a.csv")
    os.environ.update(HJM_CURVES=str(tmp_path / "a.csv"), HJM_KIND="zero")
    picker = CurvePicker()
    picker.publisher.value = "fed"
    return picker


def test_the_picker_downloads_only_on_a_press_and_again_only_on_refresh(site, picker):
    picker.open(None)
    picker.show()
    assert not site.requests
    picker.download.click()
    assert picker.history.report.source == "federal_reserve.csv" and not picker.message.value
    backdate(site.cache / "federal_reserve.csv", "2018-02-15")
    site.today = date(2018, 3, 1)
    picker.download.click()
    assert "14 days ago. Its last day is 2018-02-15" in picker.status.value
    picker.refresh.click()
    assert "downloaded today. Its last day is 2018-03-01" in picker.status.value
    assert picker.history.quotes.index[-1].date() == site.today and len(site.requests) == 2


def test_choices_for_another_file_do_not_misread_a_download(picker, tmp_path):
    picker.path.value = str(tmp_path / "a.csv")
    picker.menus["kind"].value, picker.select.value = "zero", "a"
    picker.download.click()
    assert picker.history.kind == "forward" and not picker.path.value
    picker.open(tmp_path / "a.csv", kind="zero")
    assert not picker.status.value


def test_the_picker_shows_a_failure_and_keeps_its_history(site, picker):
    picker.download.click()
    history, status = picker.history, picker.status.value
    site.answer = FAULTS["404"][0]
    picker.refresh.click()
    assert re.search("404.*by hand.*Still using your copy", picker.message.value)
    assert picker.history is history and picker.status.value == status
    assert not picker.refresh.disabled and picker.bar.layout.display == "none"
    picker.download.click()
    assert not picker.message.value


def test_the_picker_does_not_vouch_for_a_copy_that_was_spoilt(site, picker):
    hjm.download("fed").write_bytes(OLD)
    picker.download.click()
    assert "Run All stops" in picker.message.value and "Refresh" in picker.status.value


def test_a_first_download_that_fails_is_not_replaced_by_another_file(site, picker):
    site.answer = FAULTS["404"][0]
    picker.download.click()
    with pytest.raises(ValueError, match="404"):
        print(picker.history)


def test_the_picker_says_that_the_banks_month_failed(site, picker):
    site.answer, picker.publisher.value = month_not_found, "boe"
    picker.download.click()
    assert re.search("404.*lag by weeks.*last day is 2018-01-31", picker.status.value)
