"""Grids of volatilities: each column's heading is a tenor or a strike, and each cell is a quote."""

from __future__ import annotations

import re
from statistics import median
from typing import Any

from hjmlib.io.files.cells import clean, is_number, to_number
from hjmlib.io.files.tenors import parse_tenor
from hjmlib.io.files.units import units_named
from hjmlib.io.quotes.headings import LENGTHS, PAIR, Heading, parse_heading
from hjmlib.io.quotes.titles import STRIKE_UNIT

_CORNER = re.compile(r"(?<![a-z])(option )?(exp(?=ir|\b)|maturity|tenor|term)")
_STRIKE = re.compile(r"(atmf?|k|strike|)=?(.*?)(%|bps?|)")
_SUFFIXES = {"percent": "%", "bp": "bp"}
_ATM_STRIKE = re.compile(r"(atmf? (strike|stk)|stk)( ?\((%|bps?|decimal)\))?")
VOL_UNIT = re.compile(r"(?<=[a-z]) ?[(\[](%|bps?)[)\]]$")  # as in "2Y (bp)"


def parse_header(row: list[Any], below: list[Any]) -> list[Heading]:
    """The headings of a list, or of a grid, whose columns say what runs `across`."""
    plain, texts = [parse_heading(cell) for cell in row], [clean(cell) for cell in row]
    pairs = [i for i, cell in enumerate(below[: len(row)]) if PAIR.fullmatch(clean(cell))]
    if pairs and not {h.field for i, h in enumerate(plain) if i != pairs[0]} & {"start", *LENGTHS}:
        known = plain[pairs[0]].field or re.search("swaption|exp|payer|receiver", texts[pairs[0]])
        plain[pairs[0]] = Heading("pair" if known else None)
    headings, names = list(plain), [VOL_UNIT.sub("", text) for text in texts]
    unknown = {i: parse_tenor(names[i]) for i, heading in enumerate(plain) if heading.field is None}
    corner = min(unknown, default=None)
    if corner is not None and (side := _CORNER.search(texts[corner])):  # as in "Expiry / Tenor"
        headings[corner] = plain[corner]._replace(field=parse_heading(side[0]).field)
    fields = {heading.field for heading in headings}
    tenors = [i for i, tenor in unknown.items() if tenor and tenor.has_unit and not tenor.words]
    if fields & LENGTHS and not tenors:
        across, columns = "strike", [i for i, text in enumerate(texts) if _parse_strike(text)]
        for i, text in enumerate(texts):
            if _ATM_STRIKE.fullmatch(text) and {"atm", "atmf"} & set(texts):
                headings[i] = plain[i]._replace(field="atm strike")
    elif "start" in fields or "exp" in " ".join(texts):
        across, columns = "tenor" if "start" in fields else "start", tenors or _bare_years(texts)
    else:
        return plain
    if "vol" in fields or not columns:
        return plain
    for i in columns:
        headings[i] = Heading("vol", plain[i].unit if i in tenors else None, across=across)
    return headings


def _bare_years(texts: list[str]) -> list[int]:
    """Columns such as 1, 5 and 10, if they are not spaced like months or strikes."""
    sizes = {i: float(t) for i, t in enumerate(texts) if re.fullmatch(r"[1-9]\d?(\.0)?", t)}
    years = set(sizes.values())
    spaced = 10 in years and min(years) <= 5 and (6 not in years or 20 in years)
    return list(sizes) if spaced else []


def _parse_strike(label: str) -> tuple[str, float, str] | None:
    """The word, the number and the unit of a heading such as ATM, +50bp or K=2%."""
    match = _STRIKE.fullmatch(label.replace(" ", ""))
    if not match or not (is_number(match[2]) or label in ("atm", "atmf")):
        return None
    return match[1][:3], to_number(match[2] or "0")[0], match[3][:2]


def strikes_of(labels: dict[int, str], titles: str, swaptions: bool) -> dict[int, str]:
    """A grid's headings, by column, as a list would give their strikes."""
    parsed = [strike for label in labels.values() if (strike := _parse_strike(label))]
    unit = next(iter(units_named(" ".join(re.findall(STRIKE_UNIT, titles)))), None)
    if bare := [number for _, number, suffix in parsed if number and not suffix]:
        unit = unit or ("bp" if min(bare) <= -10 else None)
        small = min(map(abs, bare)) < 0.05 and max(map(abs, bare)) < 0.25
        if unit != "decimal" and small == (unit is not None):
            raise ValueError(
                f"the strike {bare[-1]:g} may be a decimal, in percent or in basis points. "
                "Write each heading with its unit, as 2% or +50bp."
            )
    parsed = [(word, k, suffix or _SUFFIXES.get(unit or "", "")) for word, k, suffix in parsed]
    unsaid = [number for word, number, _ in parsed if not word]
    offsets = bool(re.search(r"offset|relative (strike|to)|(from|to) atm", titles))
    if unsaid and not offsets and "absolute strike" not in titles:
        plus = any(label.startswith("+") for label in labels.values())
        signed = plus or min(unsaid) == -max(unsaid) != 0
        points = any(suffix == "bp" for _, _, suffix in parsed)
        atm = any(word == "atm" for word, _, _ in parsed)
        offsets = signed and (0 not in unsaid if atm else points)  # ATM and 0 would be one column
        if not offsets and (signed or points or (swaptions and (atm or min(unsaid) <= 0))):
            raise ValueError(
                "its headings may be strikes, or offsets from the money. "
                "Write each as K=0.5% if a strike, or as ATM+50bp if an offset."
            )
    strikes = {}
    for i, (word, k, suffix) in zip(labels, parsed, strict=True):
        offset = f"atm{k:+}{suffix}" if k else "atm"
        strikes[i] = offset if word == "atm" or (offsets and not word) else f"{k}{suffix}"
    return strikes


def base_of_spreads(strikes: dict[int, str], rows: list[list[str]], titles: str) -> int | None:
    """The column ATM, if the cells away from the money are spreads over it."""

    def sizes(pattern: str) -> list[float]:
        texts = (row[i] for i in strikes if re.match(pattern, strikes[i]) for row in rows)
        return [to_number(re.sub(" ?bps?$", "", text))[0] for text in texts if text]

    money, wings = sizes("atm$"), sizes("atm[-+]")
    if not wings or "whole vol" in titles:
        return None
    small = min(wings + money) <= 0 or median(wings) < median(money or [0]) / 2
    stated = bool(re.search("spread" if small else r"vol\w* spread", titles))
    if (small and not stated) or (stated and min(money, default=0) <= 0):
        raise ValueError(
            "its cells may be whole volatilities, or spreads over ATM. Add (whole vols) or "
            "(vol spreads) to the first heading. Spreads need a column ATM of whole volatilities."
        )
    return next(i for i in strikes if strikes[i] == "atm") if stated else None
