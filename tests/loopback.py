"""The four publishers' sites on loopback, with made-up curves in their layouts."""

import gzip
import re
import threading
from contextlib import contextmanager, suppress
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import writers as w
from busy_machine import TIMEOUT_SECONDS

import hjmlib as hjm

# Sends https://host/path to ROOT/host/path. It is text, so that a notebook's kernel can run it too.
DIVERT = """
import os
from hjmlib.io.downloads.publishers import PUBLISHERS

os.environ.update(HJM_CACHE={cache!r}, no_proxy="127.0.0.1")
for name, real in PUBLISHERS.items():
    PUBLISHERS[name] = real._replace(
        addresses=lambda today, real=real: [
            {root!r} + address.removeprefix("https:/") for address in real.addresses(today)
        ]
    )
"""

TREASURY = (
    r"/home\.treasury\.gov/resource-center/data-chart-center/interest-rates/daily-treasury-rates"
    r"\.csv/(\d{4})/all\?type=daily_treasury_yield_curve&field_tdr_date_value=\1&page&_format=csv"
)
FED = "/www.federalreserve.gov/data/yield-curve-tables/feds200628.csv"
BANK = "/www.bankofengland.co.uk/-/media/boe/files/statistics/yield-curves/"
ECB = (
    r"/data-api\.ecb\.europa\.eu/service/data/YC/B\.U2\.EUR\.4F\.G_N_A\.SV_C_YM\.([\w+]+)"
    r"\?startPeriod=([\d-]+)&format=csvdata&detail=dataonly"
)

DAYS = pd.bdate_range("1961-06-14", "2099")
DAYS = DAYS[DAYS.day_of_year > 1]
_MOVES = pd.DataFrame(np.random.default_rng(0).standard_normal((len(DAYS), 4)), DAYS)
BETAS = 40 * _MOVES.ewm(alpha=0.001, adjust=False).mean() + [5, -1, 1, 1]
BETAS -= 40 * np.outer(0.999 ** np.arange(len(DAYS)), _MOVES.iloc[0])  # it starts at its mean


def rates(days, tenors, kind="forward"):
    """The made-up market, in percent, as [day, tenor]."""
    b0, b1, b2, b3 = BETAS.loc[days].to_numpy().T[:, :, None] / 100
    curve = hjm.Svensson(b0, b1, b2, 1.5, b3, 8)
    return 100 * getattr(curve, kind)(np.asarray(tenors, float))


def between(start, end):
    return DAYS[DAYS.slice_indexer(str(start), str(end))]


def treasury(year, today):
    """Newest first, with no last newline. Later years have a further column."""
    days = between(year, min(f"{year}-12-31", str(today)))[::-1]
    tenors = {"1 Mo": 1 / 12, "1.5 Month": 1 / 8, "3 Mo": 0.25, "6 Mo": 0.5}
    tenors |= {f"{years} Yr": years for years in (1, 2, 3, 5, 7, 10, 20, 30)}
    if days.empty:
        return b""
    table = pd.DataFrame(rates(days, [*tenors.values()], "zero_rate"), days, [*tenors])
    table = table.drop(columns="1.5 Month") if year < 2018 else table
    rows = table.to_csv(header=False, float_format="%.2f", date_format="%m/%d/%Y")
    header = "".join(f',"{tenor}"' for tenor in table)
    return "\n".join([f"Date{header}", *rows.splitlines()]).encode()


def fed(today, start="2015-12-01"):
    days, years = between(start, today), range(1, 31)
    table = BETAS.loc[days].add_prefix("BETA")
    for code, kind in {"SVENF": "forward", "SVENY": "zero_rate"}.items():
        table[[f"{code}{n:02}" for n in years]] = rates(days, years, kind).round(4)
    text = table.assign(TAU1=1.5, TAU2=8.0).to_csv(index_label="Date", lineterminator="\n")
    return (w.FEDERAL_RESERVE.partition("Date,")[0] + text).encode()


@cache
def bank_workbook(start, end):
    days, sheets = between(start, end), w.bank_sheets(w.BANK_NAMES, days=[])
    for name in w.BANK_NAMES:
        tenors = next(row[1:] for row in sheets[name] if row[0] == "years:")
        values = rates(days, tenors, "zero_rate" if "spot" in name else "forward")
        sheets[name] += [[day, *row] for day, row in zip(days, values.tolist(), strict=True)]
    return w.workbook(sheets)


def bank(file, nested=False):
    """The latest month is its workbooks or, if `nested`, pictures and an archive of them."""
    if file == "glcnominalddata.zip":
        books = {
            "GLC Nominal daily data_2005 to 2015.xlsx": ("2015-12-28", "2015-12-31"),
            "GLC Nominal daily data_2016 to 2017.xlsx": ("2017-12-18", "2017-12-31"),
            "GLC Nominal daily data_2018 to present.xlsx": ("2018-01-01", "2018-01-31"),
        }
    elif file == "latest-yield-curve-data.zip":
        books = {
            "GLC Nominal daily data current month.xlsx": ("2018-02-01", "2018-02-15"),
            "GLC Real daily data current month.xlsx": ("2018-02-16", "2018-02-19"),
        }
    else:
        return None
    content = w.archive({name: bank_workbook(*days) for name, days in books.items()})
    if nested and "latest" in file:
        return w.archive({"uknom.gif": b"GIF89a", "Latest Yield Curve data.zip": content})
    return content


def ecb(series, start, today):
    days = between(start, today)
    dates = days.strftime("%Y-%m-%d").tolist()
    lines = [
        "KEY,FREQ,REF_AREA,CURRENCY,PROVIDER_FM,INSTRUMENT_FM,PROVIDER_FM_ID,DATA_TYPE_FM,"
        "TIME_PERIOD,OBS_VALUE"
    ]
    for code in sorted(series.split("+")):
        years, months = re.fullmatch(r"IF_(?:(\d+)Y)?(?:(\d+)M)?", code).groups("0")
        values = rates(days, [int(years) + int(months) / 12])[:, 0]
        key = f"{w.KEY}{code},B,U2,EUR,4F,G_N_A,SV_C_YM,{code}"
        lines += [f"{key},{day},{value:.10f}" for day, value in zip(dates, values, strict=True)]
    return "".join(f"{line}\r\n" for line in lines).encode()


def file_at(path, today, nested):
    if match := re.fullmatch(TREASURY, path):
        return treasury(int(match[1]), today)
    if match := re.fullmatch(ECB, path):
        return ecb(*match.groups(), today)
    return fed(today) if path == FED else bank(path.removeprefix(BANK), nested)


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_GET(self):
        site = self.server
        site.requests.append((self.path, self.headers["User-Agent"]))
        body = file_at(self.path.removeprefix("/moved"), site.today, site.nested)
        with suppress(ConnectionError):  # the client may give up first
            if body is None:
                self.send_error(404)
            else:
                site.answer(self, body)

    def send(self, body, status=200, end="length", upto=None, **headers):
        """The `end` is marked by a "length", by "chunks" or by nothing. `upto` cuts it short."""
        if end == "length":
            headers["Content-Length"] = len(body)
        if end == "chunks":
            headers["Transfer-Encoding"] = "chunked"
            body = b"%x\r\n%s\r\n0\r\n\r\n" % (len(body), body)
        self.send_response(status)
        for name, value in (headers | {"Connection": "close"}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[:upto])

    def send_compressed(self, body):
        self.send(gzip.compress(body), **{"Content-Encoding": "gzip"})

    def wait(self):
        """Say nothing until the test lets go."""
        self.server.released.wait(TIMEOUT_SECONDS)

    def log_message(self, *_):
        pass


@contextmanager
def publishers(today):
    """A running site. Replace its `answer(handler, body)` to make it misbehave."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as site:
        site.root, site.today = f"http://127.0.0.1:{site.server_port}", today
        site.answer, site.requests, site.released = Handler.send, [], threading.Event()
        site.nested = False
        thread = threading.Thread(target=site.serve_forever, args=[0.01])
        thread.start()
        try:
            yield site
        finally:
            site.released.set()
            site.shutdown()
            thread.join()
