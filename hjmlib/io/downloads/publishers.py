"""Where each publisher's curves are, and how its replies become one file for `read_curves`."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable
from datetime import date, timedelta
from typing import NamedTuple

from hjmlib.io.files.bank_of_england import DEFAULT
from hjmlib.io.files.blanks import zip_of
from hjmlib.io.files.sources import open_source

# The Bank of England starts a workbook here, and its tenors reach 40 years from then on.
FIRST_YEAR = 2016

_TREASURY = "https://home.treasury.gov/resource-center/data-chart-center/interest-rates/"
_FED = "https://www.federalreserve.gov/data/"
_BANK = "https://www.bankofengland.co.uk/"
_ECB = "https://data-api.ecb.europa.eu/service/data/YC/B.U2.EUR.4F.G_N_A.SV_C_YM."
_ECB_TENORS = ["3M", "6M", "9M", "1Y", "1Y6M", "2Y", "2Y6M"]
_ECB_TENORS += [f"{years}Y" for years in (*range(3, 10), *range(10, 31, 2))]


class Publisher(NamedTuple):
    """`pack(replies, today)` makes the contents of `file` from the replies to `addresses(today)`.

    A server that does not say where its reply ends can be cut off with no error. Only then is
    `looks_whole(reply, today)` asked. `page` is where a person finds the same curves. With
    `latest_apart`, the first reply is a history that can be used without the latest days.
    """

    title: str
    file: str
    page: str
    addresses: Callable[[date], list[str]]
    pack: Callable[[list[bytes], date], bytes]
    looks_whole: Callable[[bytes, date], bool]
    latest_apart: bool = False


def _not_begun(reply: bytes, today: date) -> bool:
    """Whether this is the Treasury's empty file, for a year with no day of trading yet."""
    return len(reply.strip().splitlines()) < 2 and today <= date(today.year, 1, 5)


def _treasury_addresses(today: date) -> list[str]:
    return [
        f"{_TREASURY}daily-treasury-rates.csv/{year}/all?type=daily_treasury_yield_curve"
        f"&field_tdr_date_value={year}&page&_format=csv"
        for year in range(FIRST_YEAR, today.year + 1)
    ]


def _treasury_pack(replies: list[bytes], today: date) -> bytes:
    """A file for each year. They cannot be one table, since their columns differ."""
    begun = replies[:-1] if _not_begun(replies[-1], today) else replies
    years = dict(enumerate(begun, FIRST_YEAR))
    for year, text in years.items():
        if f"/{year},".encode() not in text:
            raise ValueError(f"the file for {year} holds no day of that year.")
    return zip_of({f"us_treasury_{year}.csv": text for year, text in years.items()})


def _treasury_whole(reply: bytes, today: date) -> bool:
    """The newest day comes first, so the last line is a full row from the start of January."""
    lines = reply.strip().splitlines() or [b""]
    full = lines[-1].count(b",") == lines[0].count(b",")
    oldest = re.fullmatch(rb"01/0[2-4]/.*\.\d\d", lines[-1])
    return (full and oldest is not None) or _not_begun(reply, today)


def _fed_pack(replies: list[bytes], today: date) -> bytes:
    """The one file, less its days before the first year."""
    lines = replies[0].splitlines(keepends=True)
    return b"".join(line for line in lines if not line[:4].isdigit() or int(line[:4]) >= FIRST_YEAR)


def _fed_whole(reply: bytes, today: date) -> bool:
    """The newest day comes last, and the file is brought up to date each week."""
    last = re.search(rb"\n(\d{4}-\d\d-\d\d),.*\n+\Z", reply[-10_000:])
    return last is not None and last[1].decode() >= str(today - timedelta(weeks=3))


def _bank_addresses(today: date) -> list[str]:
    """The archive runs to the end of last month, at best. The other file holds only this month."""
    folder = f"{_BANK}-/media/boe/files/statistics/yield-curves/"
    return [f"{folder}glcnominalddata.zip", f"{folder}latest-yield-curve-data.zip"]


def _bank_pack(replies: list[bytes], today: date) -> bytes:
    """The nominal gilts' workbooks, less those that end too early, such as "..._2005 to 2015"."""
    kept: dict[str, bytes] = {}
    for reply in replies:
        found = {}
        for file in open_source(reply):
            end = re.search(r"to (\d{4})", file.name)
            recent = end is None or int(end[1]) >= FIRST_YEAR
            if recent and DEFAULT in file.name.lower():
                found[file.name] = bytes(file.content)
        if not found:
            raise ValueError("one of the Bank's files holds no workbook of nominal gilts.")
        kept |= found
    return zip_of(kept)


def _ecb_addresses(today: date) -> list[str]:
    """Some of the AAA curve's forwards. The whole data set has over two thousand series."""
    series = "+".join(f"IF_{tenor}" for tenor in _ECB_TENORS)
    return [f"{_ECB}{series}?startPeriod={FIRST_YEAR}-01-01&format=csvdata&detail=dataonly"]


def _ecb_whole(reply: bytes, today: date) -> bool:
    """One series follows another, so all of them must be there, and end on the same day."""
    last_days = dict(re.findall(rb",IF_(\w+),([\d-]+),", reply))
    level = len(set(last_days.values())) == 1
    return reply.endswith(b"\n") and len(last_days) == len(_ECB_TENORS) and level


PUBLISHERS = {
    "treasury": Publisher(
        title="US Treasury",
        file="us_treasury.zip",
        page=f"{_TREASURY}TextView?type=daily_treasury_yield_curve",
        addresses=_treasury_addresses,
        pack=_treasury_pack,
        looks_whole=_treasury_whole,
    ),
    "fed": Publisher(
        title="Federal Reserve",
        file="federal_reserve.csv",
        page=f"{_FED}nominal-yield-curve.htm",
        addresses=lambda today: [f"{_FED}yield-curve-tables/feds200628.csv"],
        pack=_fed_pack,
        looks_whole=_fed_whole,
    ),
    "boe": Publisher(
        title="Bank of England",
        file="bank_of_england.zip",
        page=f"{_BANK}statistics/yield-curves",
        addresses=_bank_addresses,
        pack=_bank_pack,
        looks_whole=lambda reply, today: zipfile.is_zipfile(io.BytesIO(reply)),
        latest_apart=True,
    ),
    "ecb": Publisher(
        title="European Central Bank",
        file="ecb.csv",
        page="https://data.ecb.europa.eu/data/datasets/YC",
        addresses=_ecb_addresses,
        pack=lambda replies, today: replies[0],
        looks_whole=_ecb_whole,
    ),
}
