"""Whatever a message advises is parsed out of it, passed back, and must be accepted."""

import io
import re

import pandas as pd
import pytest
import writers as w
from advice import advised
from test_layouts import TWO_CURVES
from test_workbooks import DAY, hide, table

import hjmlib as hjm
from hjmlib import checks

ZERO = {"kind": "zero"}
PARAMETERS = "date,beta0,beta1,beta2,beta3,tau1,tau2⏎2024-01-02,"
KINDS = w.workbook({"zero": table(4, 3), "forward": table(5, 6), "discount": table(0.96, 0.92)})
CASES = [
    ("date,1,2⏎01/02/2024,4,4⏎01/03/2024,4,4", ZERO),
    ("date,1,2⏎2024-01-02,4,4", {}),
    ("date,1Y⏎2024-01-02,4", {}),
    ("date,1,2⏎2024-01-02,0.4,0.5", {}),
    ("date,1,2⏎2024-01-02,0.96,0.92", {}),
    ("date,1,2⏎2024-01-02,0.96,0.92", ZERO),
    ("date,1,2⏎2024-01-02,96,92", {}),
    ("Discount factors⏎date,1,2⏎2024-01-02,0.96,0.92", {}),
    ("date,1,2⏎2024-01-02,133,90", ZERO),
    ("date,1,2⏎2024-01-02,450,460", ZERO),
    ("date,1,2⏎2024-01-02,20,20⏎2024-01-03,133,20", ZERO),
    ("date,1,2⏎2024-01-02,4.5,4.6", ZERO | {"unit": "decimal"}),
    ("date,1,2⏎2024-01-02,4500,4600", ZERO | {"unit": "percent"}),
    ("date,1,2⏎2024-01-02,4%,4%", ZERO | {"unit": "bp"}),
    ("date,1,2⏎2024-01-02,96,92", {"kind": "discount", "unit": "decimal"}),
    ('date,1,2⏎2024-01-02,"1,000",950', ZERO | {"unit": "bp"}),
    ("date;1;2⏎2024-01-02;1.000;950", ZERO | {"unit": "bp"}),
    ("date,3,6,12,24⏎2024-01-02,4,4,4,4", ZERO),
    ("date,12,120,360⏎2024-01-02,4,4,4", ZERO),
    ("date,30,365,3650⏎2024-01-02,4,4,4", ZERO),
    ("date,3,6,1,2⏎2024-01-02,4,4,4,4", ZERO),
    ("date,GOV2,GOV10⏎2024-01-02,4,4", ZERO),
    ("date,AB25D,AB1000D⏎2024-01-02,4,4", ZERO),
    ("date,A.B.1Y,A.B.2Y,A.C.1Y,A.C.2Y⏎2024-01-02,4,4,5,5", ZERO),
    ("date,USSW2 Curncy,USSW5 Curncy,EUSA2 Curncy,EUSA5 Curncy⏎2024-01-02,4,4,3,3", ZERO),
    ("date,tenor,bid rate,ask rate⏎2024-01-02,1,4,4.1⏎2024-01-02,2,4,4.1", ZERO),
    (
        "date,ccy,curve,tenor,rate"
        + "".join(
            f"⏎2024-01-02,{ccy},{curve},{tenor},{len(ccy + curve)}"
            for ccy in ("EUR", "US")
            for curve in ("OIS", "OIS old")
            for tenor in (1, 2)
        ),
        ZERO,
    ),
    ("date,name,tenor,rate" + "".join(f"⏎2024-01-02,A{x},{t},4" for x in "+-" for t in "12"), ZERO),
    *[(text, {"kind": "forward"}) for text in TWO_CURVES],
    (PARAMETERS + "0.5,-0.3,0.2,0.1,1,5", {}),
    (PARAMETERS + "400,-100,100,100,1,5", {}),
    (PARAMETERS + "4,-1,1,1,1,5", {"unit": "decimal"}),
    (PARAMETERS + "4,-1,1,1,1,5", {"kind": "par"}),
    (w.FRED, ZERO),
    (w.MOEX, {"compounding": "annual"}),
    (w.FEDERAL_RESERVE, {"compounding": "annual"}),
    (w.workbook(w.bank_sheets(["2. fwd curve"])), {"compounding": "annual"}),
    (w.workbook(w.bank_sheets(["2. fwd curve"])), {"kind": "par"}),
    (KINDS, {}),
    (KINDS, {"kind": "par"}),
    (hide(w.workbook({"About": [[DAY]], "Old": table(4, 3)}), "Old"), ZERO),
]


def follow(content, options, depth=0):
    """Follow each piece of advice, and any further questions, to a history. Count the ends."""
    try:
        return int(len(hjm.read_curves(content, **options)) > 0)
    except ValueError as error:
        message = str(error)
    changes = list(advised(message))
    assert changes and depth < 4, message
    if "hjm.high_rates()" in message:
        with checks.high_rates():
            assert len(hjm.read_curves(content, **options))
    for change in changes:
        assert options | change != options, message
    return sum(follow(content, options | change, depth + 1) for change in changes)


@pytest.mark.parametrize("content, options", CASES, ids=range(len(CASES)))
def test_advice_on_a_curve_file_is_accepted(content, options):
    if isinstance(content, str):
        content = (content.replace("⏎", "\n") + "\n").encode()
    with pytest.raises(ValueError):
        hjm.read_curves(content, **options)
    assert follow(content, options) >= 1


CURVE = hjm.Curve([0], [0.03])
QUOTE = {"type": "cap", "start": "1Y", "end": "5Y", "vol": "85bp"}


def refusal(cells):
    with pytest.raises(ValueError) as caught:
        hjm.as_quotes(CURVE, pd.DataFrame([cells]))
    return str(caught.value)


@pytest.mark.parametrize(
    "column, cell",
    [
        ("start", "soon"),
        ("vol", "high"),
        ("strike", "+50bp"),
        ("strike", "ATM+50"),
        ("frequency", 4),
        ("type", "collar"),
        ("convention", "sabr"),
    ],
)
def test_a_cell_that_is_advised_is_accepted(column, cell):
    message = refusal(QUOTE | {column: cell})
    advice = re.search(r"(?:.* as|write|one of|Use) (.*?)(?:, not .*)?\.$", message)[1]
    for value in re.split(", | or ", advice):
        cells = QUOTE | {"end": "10Y", column: value.strip("'")}
        assert len(hjm.as_quotes(CURVE, pd.DataFrame([cells]))) == 1


@pytest.mark.parametrize(
    "column, cells",
    [
        ("maturity", {"type": "payer", "expiry": 1, "maturity": 5, "vol": 0.01}),
        ("maturity", {"type": "payer", "maturity": 1, "tenor": 5, "vol": 0.01}),
        ("tenor", QUOTE | {"tenor": "3M"}),
    ],
)
def test_a_heading_that_is_advised_is_accepted(column, cells):
    names = re.findall(r"(?:[Rr]ename (?:it|the column)|today, or) (\w+)", refusal(cells))
    assert names
    for name in names:
        text = pd.DataFrame([cells]).rename(columns={column: name}).to_csv(index=False)
        assert len(hjm.as_quotes(CURVE, io.StringIO(text))) == 1
