"""A user who knows where their curve is, and does what each message advises, gets that curve."""

import csv
import io
import random
import re
import warnings
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest
import writers as w
from advice import advised
from openpyxl.utils import get_column_letter

import hjmlib as hjm

MAX_STEPS = 3
DAYS = pd.bdate_range("2024-01-15", periods=4)
MONTHS = [3, 6, 12, 24, 60, 120]
TENORS = {  # a heading, and the way that it writes a number of months
    "Tenor": lambda m: f"{m}M" if m < 12 else f"{m // 12}Y",
    "Pillar": lambda m: f"{m}m" if m < 12 else f"{m // 12} yr",
    "Maturity (years)": lambda m: m / 12,
    "business_days": lambda m: 21 * m,
}
COLUMNS = [
    ["Rate"],
    ["bid", "ask"],
    ["Zero rate  (bid)", "Zero rate  (ask)"],
    ["Euro", "Sweden", "Czech Republic"],
    ["OIS", "Euribor 6M"],
]
LABELS = [
    (None, [None]),
    ("Currency", ["EUR", "USD", "JPY"]),
    ("instrument_type", ["swap", "bond"]),
    ("Desk", ["London", "New York"]),
    ("Scenario", [1, 2]),
    ("title", ["EUR", "USD"]),
]
SURROUNDINGS = [
    [["beta0", "beta1", "beta2", "beta3", "tau1", "tau2"], [4.1, -1.2, 0.7, 0.4, 1.5, 9.0]],
    [["Parameter", "Value"], ["beta0", 4.1], ["beta1", -1.2], ["tau1", 1.5]],
    [["Contact", "Rates desk"], ["Version", 3], ["Checked by", "Risk"]],
    [["Bond", "Price", "Coupon"], ["Bund", 99.5, 2.25], ["OAT", 97.25, 3.5]],
]


@dataclass
class Block:
    """Rows of cells, the wanted `rates` and their `heading`, and the options that say so."""

    rows: list
    rates: pd.DataFrame = None
    heading: tuple = (0, 0)
    truth: dict = field(default_factory=dict)


def some_rates(rng, days, scale=1):
    values = [[round(rng.uniform(2, 6) * scale, 6) for _ in MONTHS] for _ in days]
    return pd.DataFrame(values, days, np.array(MONTHS) / 12)


def rates_table(rng, days=DAYS, scale=1):
    """Several curves in one table, of which one is wanted."""
    layout = rng.choice(["long", "undated", "wide"])
    days = days[:1] if layout == "undated" else days
    names, (label, values) = rng.choice(COLUMNS[: 4 if layout == "wide" else 5]), rng.choice(LABELS)
    curves = {(n, v): some_rates(rng, days, scale) for n in names for v in values}
    name, value = rng.choice(list(curves))
    tenor, write = rng.choice(list(TENORS.items())[: 2 if layout == "wide" else 4])
    in_column = label not in (None, "title")
    lead = ["Date"] * (layout != "undated") + [label] * in_column
    if layout == "wide":
        above = rng.random() < 0.5 and len(names) > 1  # the names are in merged cells
        tenors = [write(m) if above else f"{n} {write(m)}" for n in names for m in MONTHS]
        merged = [cell for n in names for cell in [n] + [""] * (len(MONTHS) - 1)]
        header = [[""] * len(lead) + merged] * above + [lead + tenors]
        column = len(lead) + len(MONTHS) * names.index(name)
    else:
        header, column = [lead + [tenor, *names]], len(lead) + 1 + names.index(name)
    rows = []
    for v in values:
        if label == "title":
            rows += [[]] * bool(rows) + [[v]]
        if label == "title" or not rows:
            rows += header
            if v == value or label != "title":
                heading = len(rows) - 1, column
        for day in days:
            start = [f"{day:%Y-%m-%d}"] * (layout != "undated") + [v] * in_column
            quotes = [curves[n, v].loc[day].tolist() for n in names]
            if layout == "wide":
                rows.append(start + sum(quotes, []))
            else:
                rows += [
                    start + [write(m), *cells] for m, *cells in zip(MONTHS, *quotes, strict=True)
                ]
    if layout == "undated" and not label and rng.random() < 0.5:  # parameters under the header
        rows[1:1] = [
            [text] + [number] * len(names) for text, number in (("LLP", 20), ("UFR", 3.45))
        ]
    truth = {"column": [name, header[-1][column]], "where": {label: value} if label else {}}
    return Block(rows, curves[name, value], heading, truth)


def surround(rng, block):
    """Put titles and other tables above, below and beside it."""
    rows, (n, i) = block.rows, block.heading
    if rng.random() < 0.4:
        rows = rows + [[]] + rng.choice(SURROUNDINGS)
    if rng.random() < 0.4:
        other = rng.choice(SURROUNDINGS)
        left = rng.random() < 0.5
        first, second = (other, rows) if left else (rows, other)
        width = max(map(len, first)) + 1
        pairs = zip(first + [[]] * len(second), second + [[]] * len(first), strict=True)
        rows = [a + [""] * (width - len(a)) + b for a, b in pairs][: max(len(rows), len(other))]
        i += width * left
    for above in (rng.choice(SURROUNDINGS), [["Made-up curves"], ["For a test"]]):
        if rng.random() < 0.4:
            rows, n = above + [[]] + rows, n + len(above) + 1
    block.truth["column"].append(f"{get_column_letter(i + 1)}{n + 1}")
    return rows


def awkward_file(seed, workbook):
    rng = random.Random(seed)
    block = rates_table(rng)
    rows = surround(rng, block)
    if not workbook:
        text = io.StringIO()
        csv.writer(text, delimiter=rng.choice(",;\t")).writerows(rows)
        return text.getvalue().encode(), block
    sheets = {"Notes": rng.choice(SURROUNDINGS[1:]), "Swap": rows}
    for name, scale in rng.sample([("OIS", 1), ("Swap old", 0.01)], rng.randint(0, 2)):
        sheets[name] = rates_table(rng, scale=scale).rows
    block.truth["sheet"] = "Swap"
    return w.workbook(dict(rng.sample(list(sheets.items()), len(sheets)))), block


def is_true(change, truth):
    """Whether the user would say that this piece of advice describes their curve."""
    ((option, value),) = change.items()

    def plain(text):
        return re.sub(r"rate|[ ()]", "", str(text).lower())

    if option == "where":
        return all(plain(truth["where"].get(key)) == plain(label) for key, label in value.items())
    if option == "column":
        return plain(value) in map(plain, truth["column"])
    return value == truth.get(option)


def follow_advice(content, block):
    options, log = {"kind": "zero"}, []
    for _ in range(MAX_STEPS + 1):
        try:
            with warnings.catch_warnings(action="error", category=UserWarning):
                return hjm.read_curves(content, **options), log
        except (ValueError, UserWarning) as error:
            log.append(str(error))
        changes = [change for change in advised(log[-1]) if is_true(change, block.truth)]
        changes = [change for change in changes if options | change != options]
        assert changes, log
        # A message may offer a sheet and a column. The user takes both.
        for change in reversed(changes):
            options |= change
    raise AssertionError(log)


def check(seed, workbook):
    content, block = awkward_file(seed, workbook)
    history, log = follow_advice(content, block)
    assert history.quotes.columns.tolist() == pytest.approx(block.rates.columns.tolist()), log
    assert history.quotes.to_numpy() == pytest.approx(block.rates.to_numpy() / 100), log
    return len(log)


@pytest.mark.parametrize("seed", [*range(60), 330, 600, 1011, 3147, 3413, 3414, 5537, 7008])
def test_the_advice_on_a_csv_ends_in_the_right_curve(seed):
    check(seed, workbook=False)


@pytest.mark.parametrize("seed", [*range(1000, 1020), 8194])
def test_the_advice_on_a_workbook_ends_in_the_right_curve(seed):
    check(seed, workbook=True)
