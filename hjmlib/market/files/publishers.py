"""What each publisher's table means. Each returns `Quotes`, or None if the sheet is not theirs."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hjmlib.market.files.layouts import pivot
from hjmlib.market.files.plain import plain_table
from hjmlib.market.files.quotes import Options, Quotes, published
from hjmlib.market.files.sheets import Sheet
from hjmlib.market.files.table import Table, read_table
from hjmlib.market.files.tenors import Tenor, clean, find_tenors, parse_tenor, snap
from hjmlib.market.parametric import MICEX_BUMPS, MOEX_BUMPS, Svensson, gaussian_bumps
from hjmlib.market.smoothing import forward_grid

_ECB_KEY = re.compile(r"(?:(g_n_[a-z])\.sv_c_ym\.|^)(if|sr|py)_((?:\d+[ym])+)(?![a-z\d])")
_LETTER = re.compile("[a-zA-Z]")
_ECB_KINDS = {"forward": "if", "zero": "sr", "par": "py"}


def _matching(sheet: Sheet, pattern: str, least: int = 1) -> tuple[int, dict[int, str]] | None:
    """The first row in which `least` headings match `pattern`, and those headings by column."""
    for n, row in enumerate(sheet.head[:60]):
        names = {i: clean(cell) for i, cell in enumerate(row) if _LETTER.search(str(cell))}
        found = {i: name for i, name in names.items() if re.search(pattern, name)}
        if len(found) >= least:
            return n, found
    return None


def _years(names: dict[int, str]) -> dict[int, float]:
    tenors = {i: snap(tenor.size) for i, name in names.items() if (tenor := parse_tenor(name))}
    if len(set(tenors.values())) < len(names):
        raise ValueError("two columns are the same tenor. Remove one.")
    return tenors


def treasury(sheet: Sheet, options: Options) -> Quotes | None:
    """US Treasury par yields: Date, 1 Mo, 1.5 Month, ..., 30 Yr."""
    found = _matching(sheet, r"^[\d.]+ (mo|month|yr)$", least=4)
    if not found or options.kind not in (None, "par"):
        return None
    header, names = found
    styled = {name.split()[1] for name in names.values()} >= {"mo", "yr"}
    if not styled or len(names) < len(find_tenors(sheet.head[header])):
        return None
    if re.search("forward|fwd|zero|spot", f"{options.file} {sheet.head[: header + 1]}".lower()):
        return None
    table = read_table(sheet, header, _years(names), options.dayfirst, usual=False)
    if options.unit is None and table.values.abs().max(axis=None) < 0.25:
        return None  # the Treasury's headings, but not its unit
    return published(table, "US Treasury par yields", "par", options, period=0.5)


def fred(sheet: Sheet, options: Options) -> Quotes | None:
    """FRED's constant-maturity series DGS1MO to DGS30, which are the Treasury's par yields."""
    pattern = r"^d?gs\d+(mo?)?(_\d{8})?$"
    found = _matching(sheet, pattern)
    if not found or not re.search("date", clean(sheet.head[found[0]][0])):
        return None
    columns = _years({i: name.lstrip("dgs").split("_")[0] for i, name in found[1].items()})
    table = read_table(sheet, found[0], columns, options.dayfirst, usual=False)
    return published(table, "FRED DGS series", "par", options, period=0.5)


def ecb(sheet: Sheet, options: Options) -> Quotes | None:
    """The ECB's series keys, such as YC.B.U2.EUR.4F.G_N_A.SV_C_YM.IF_14Y11M, wide or long."""
    if long := _matching(sheet, r"^(obs.value|key|series.key|data_type_fm)$", least=2):
        header, names = long
        values = [i for i, name in names.items() if name.startswith("obs")]
        key = min(names.keys() - set(values), default=None)
        if not values or key is None:
            return None
        labels = [clean(cell) for cell in sheet.body(header + 1)[key].unique()]
    elif wide := _matching(sheet, _ECB_KEY.pattern):
        header, labels = wide[0], list(wide[1].values())
    else:
        return None
    series = {m.groups("")[:2] for label in labels if (m := _ECB_KEY.search(label))}
    issuers = sorted({issuer for issuer, _ in series})  # G_N_A, the AAA curve, sorts first
    issuer = next((i for i in issuers if options.select and options.select.lower() in i), None)
    issuer = min(issuers, default="") if issuer is None else issuer
    kinds = [kind for kind, code in _ECB_KINDS.items() if (issuer, code) in series]
    if not kinds:
        raise ValueError("it holds no ECB yield-curve series. Download the IF, SR or PY series.")
    kind = options.kind if options.kind in kinds else kinds[0]

    def tenor(label: Any) -> Tenor | None:
        m = _ECB_KEY.search(clean(label))
        return parse_tenor(m[3]) if m and m.groups("")[:2] == (issuer, _ECB_KINDS[kind]) else None

    if long:
        table = pivot(sheet, header, key or 0, values[0], options, tenor)
    else:
        sizes = {
            i: f"{t.size:.6f}" for i, cell in enumerate(sheet.head[header]) if (t := tenor(cell))
        }
        table = read_table(sheet, header, _years(sizes), options.dayfirst)
    if len(series) > 1:
        note = (
            f"of several curves, {issuer.upper()} {kind} was read: kind and select choose another"
        )
        table = replace(table, notes=(*table.notes, note))
    # The ECB compounds continuously. For a par bond, 48 coupons a year are within 0.2 bp of that.
    return published(table, "ECB yield curve", kind, options, period=1 / 48 if kind == "par" else 0)


def federal_reserve(sheet: Sheet, options: Options) -> Quotes | None:
    """The Federal Reserve's Svensson file, evaluated out to each day's longest published tenor."""
    found = _matching(sheet, r"^(beta[0-3]|tau[12]|sven(y|py)\d\d)$", least=6)
    if not found or "tau1" not in found[1].values():
        return None
    layout = "Federal Reserve Svensson parameters"
    if options.kind == "par" and (par := {i: n[6:] for i, n in found[1].items() if "py" in n}):
        table = read_table(sheet, found[0], _years(par), options.dayfirst, usual=False)
        return published(table, layout, "par", options, period=0.5)
    table = read_table(sheet, *found, options.dayfirst, usual=False)
    p = table.values.reindex(columns=["beta0", "beta1", "beta2", "beta3", "tau1", "tau2"])
    no_hump = p["beta3"].fillna(0) == 0  # before 1980 there is no fourth term, and TAU2 is −999.99
    p.loc[no_hump, ["beta3", "tau2"]] = 0.0, 1.0
    b0, b1, b2, b3, scale1, scale2 = _columns(table, p)
    formula, tau = Svensson(b0 / 100, b1 / 100, b2 / 100, scale1, b3 / 100, scale2), _grid(options)
    yields = table.values.filter(like="sveny")
    longest = (yields.notna() * [int(name[5:]) for name in yields]).max(axis=1).replace(0, np.nan)
    reach = np.where(tau > longest.to_numpy(dtype=float)[:, None], np.nan, 1)
    zero, forward = formula.zero_rate(tau) * reach, formula.forward(tau) * reach
    return _evaluated(table, layout, "percent", "forward", zero, forward, options)


def moscow_exchange(sheet: Sheet, options: Options) -> Quotes | None:
    """Nelson-Siegel plus Gaussian bumps, in basis points: B1...G9 today, and BETA0...G3 before."""
    found = _matching(sheet, r"^(b[123]|t1|beta[012]|tau|g\d)$", least=7)
    if not found:
        return None
    current = "b1" in found[1].values()
    bumps = MOEX_BUMPS if current else MICEX_BUMPS
    names = ["b1", "b2", "b3", "t1"] if current else ["beta0", "beta1", "beta2", "tau"]
    names += [f"g{i + 1}" for i in range(len(bumps[0]))]
    table = read_table(sheet, *found, options.dayfirst, usual=True)
    b0, b1, b2, scale, *heights = _columns(table, table.values.reindex(columns=names))
    formula, tau = Svensson(b0 / 1e4, b1 / 1e4, b2 / 1e4, scale), _grid(options)
    zero, forward = gaussian_bumps(tau, np.hstack(heights) / 1e4, *bumps)
    layout = "Moscow Exchange parameters" if current else "MICEX parameters"
    zero, forward = zero + formula.zero_rate(tau), forward + formula.forward(tau)
    return _evaluated(table, layout, "bp", "zero", zero, forward, options)


def _grid(options: Options) -> np.ndarray:
    return forward_grid(30) if options.tenors is None else options.tenors


def _columns(table: Table, parameters: pd.DataFrame) -> list[np.ndarray]:
    """Each parameter as [day, 1], once every day is known to have them all."""
    if not table.values.columns.is_unique:
        raise ValueError("two columns have the same heading. Remove one.")
    scales = parameters.columns.str.startswith("t")
    bad = np.argwhere(~np.isfinite(parameters) | ((parameters <= 0) & scales))
    if bad.size:
        name = parameters.columns[bad[0, 1]].upper()
        raise ValueError(f"row {table.rows[bad[0, 0]]} has no usable {name}. Correct or remove it.")
    return [parameters[[name]].to_numpy() for name in parameters]


def _evaluated(
    table: Table, layout: str, unit: str, usual: str, zero: Any, forward: Any, options: Options
) -> Quotes:
    """Quotes from a formula, which gives zero rates and forwards alike."""
    kind = options.kind or usual
    if kind not in ("zero", "forward") or options.unit not in (None, unit):
        raise ValueError(
            f"{layout} give zero or forward rates, in {unit}. Leave kind and unit out."
        )
    if (wild := np.flatnonzero(((np.abs(forward) > 1) | (np.abs(zero) > 1)).any(axis=1))).size:
        raise ValueError(f"the parameters in row {table.rows[wild[0]]} give a rate beyond 100%.")
    zero, forward = (pd.DataFrame(x, table.values.index, _grid(options)) for x in (zero, forward))
    notes = (*table.notes, "rates were evaluated from the formula: tenors=[...] sets the grid")
    return Quotes(
        layout, kind, unit, zero if kind == "zero" else forward, forward, 0, notes, table.dropped
    )


# Tried in order. The Bank of England's curves span sheets, so it has a module of its own.
PUBLISHERS: list[Callable[[Sheet, Options], Quotes | None]] = [
    ecb,
    federal_reserve,
    moscow_exchange,
    fred,
    treasury,
    plain_table,
]
