"""The size of a rate: thousands, rates above 100%, and discount factors taken for rates."""

import io
import math

import pandas as pd
import pytest
import writers as w

import hjmlib as hjm
from hjmlib import checks


def read(text, kind="forward", **options):
    return hjm.read_curves(io.StringIO(text + "\n"), kind, **options)


EARLY = "".join(f"2023-12-{day:02},950,950\n" for day in range(1, 20))


@pytest.mark.parametrize(
    "text, decimal",
    [
        ('date,1,2\n2024-01-02,"1,000",950', "."),
        (f'date,1,2\n{EARLY}2024-01-02,"1,000",950', "."),
        ('date,1,2\n2024-01-02,"1,000",950.0', "."),
        ("date\t1\t2\n2024-01-02\t1,000\t950", "."),
        ("date;1;2\n2024-01-02;1.000;950", ","),
        ("date;1;2\n2024-01-02;1.000;950,0", ","),
        ('tenor,2024-01-02\n1,"1,000"\n2,950', "."),
        ('date,tenor,rate\n2024-01-02,1,"1,000"\n2024-01-02,2,950', "."),
    ],
)
def test_a_thousand_basis_points_is_never_one(text, decimal):
    with pytest.raises(ValueError, match=f"decimal='{decimal}' if it marks thousands"):
        read(text, unit="bp")
    assert read(text, unit="bp", decimal=decimal).quotes.iloc[-1].tolist() == [0.1, 0.095]


def test_thousands_are_found_in_a_curve_that_starts_far_down():
    others = "".join(f"2023-12-{day:02},USD,{t},400\n" for day in range(1, 20) for t in (1, 2))
    text = f'date,ccy,tenor,rate\n{others}2024-01-02,TRY,1,"1,000"\n2024-01-02,TRY,2,950'
    with pytest.raises(ValueError, match="thousands"):
        read(text, unit="bp", select="TRY")


def test_thousands_are_asked_about_in_a_frame_and_under_a_title():
    frame = pd.DataFrame({"date": ["2024-01-02"], "1Y (bp)": ["1,000"], "2Y (bp)": ["950"]})
    with pytest.raises(ValueError, match="thousands"):
        hjm.read_curves(frame, "forward")
    assert hjm.read_curves(frame, "forward", decimal=".").quotes.iat[0, 0] == 0.1


@pytest.mark.parametrize(
    "cells, unit, first",
    [
        ('"1,000.5",950', "bp", 0.10005),
        ('"1.000,5",950', "bp", 0.10005),
        ("1 000,950", "bp", 0.1),
        ("1'000,950", "bp", 0.1),
        ("1.125,950", "bp", 0.0001125),
        ('"1,125","2,5"', "bp", 0.0001125),
        ('"4,125","4,250"', "percent", 0.04125),
    ],
)
def test_marks_that_leave_no_doubt(cells, unit, first):
    assert read(f"date,1,2\n2024-01-02,{cells}", unit=unit).quotes.iat[0, 0] == pytest.approx(first)


@pytest.mark.parametrize(
    "text, options",
    [
        ("date,1,2\n2024-01-02,133,90", {"unit": "percent"}),
        ("date,1,2\n2024-01-02,1.33,0.9", {"unit": "decimal"}),
        ("date,1,2\n2024-01-02,13300,9000", {"unit": "bp"}),
        ("date,1,2\n2024-01-02,133%,90%", {}),
        ("Rates in per cent\ndate,1,2\n2024-01-02,133,90", {}),
        ("date,SVENF01,SVENF02\n2024-01-02,133,90", {}),
    ],
)
def test_rates_above_100_percent_are_read_if_the_unit_is_stated(text, options):
    history = read(text, **options)
    assert history.quotes.iloc[0].tolist() == pytest.approx([1.33, 0.9])
    assert "reach 133%" in str(history.report) and checks.max_rate() == 1


def test_high_rates_are_compounded_and_fitted_like_any_others():
    history = read("date,1,2\n2024-01-02,133,133", "zero", unit="percent", compounding="annual")
    assert history.forwards.to_numpy() == pytest.approx(math.log(2.33))


@pytest.mark.parametrize(
    "cells, options",
    [
        ("4.5,4.6", {"unit": "decimal"}),
        ("450,460", {"unit": "percent"}),
        ("4.1,420", {"unit": "percent"}),
    ],
)
def test_a_wrong_unit_or_a_lost_point_is_still_caught(cells, options):
    text = f"date,1,2\n2024-01-02,{cells}"
    with pytest.raises(ValueError, match="row 2, column . .* is a rate of 4..%.*high_rates"):
        read(text, **options)
    with checks.high_rates():
        assert read(text, **options).quotes.iat[0, 1] > 4


@pytest.mark.parametrize("kind", [None, "zero"])
@pytest.mark.parametrize(
    "table",
    [
        "1,2\n2024-01-02,0.96,0.92",
        "1,2\n2024-01-02,96,92",
        "10,30\n2024-01-02,0.67,0.3",
        "1,2\n2024-01-02,1.0051,1.0093",
        "0,1,2\n2024-01-02,1,0.96,0.92",
    ],
)
def test_discount_factors_are_the_first_thing_suggested(table, kind):
    with pytest.raises(ValueError, match="^[^=]*kind='discount'"):
        read(f"date,{table}", kind)


def test_discount_factors_that_are_said_to_be_rates_are_remarked_on():
    assert "kind='discount'" in str(read("date,1,2\n2024-01-02,0.96,0.92", unit="percent").report)
    assert "discount" not in str(read("date,1,2\n2024-01-02,0.45,0.52", unit="percent").report)


@pytest.mark.parametrize(
    "call, name",
    [
        (lambda path: hjm.read_curves(w.FRED.encode(), dayfirst="no"), "dayfirst"),
        (lambda path: hjm.read_curves(w.FRED.encode(), select=2021), "select"),
        (lambda path: hjm.read_curves(w.FRED.encode(), decimal=";"), "decimal"),
        (lambda path: hjm.read_curves(hjm.Curve([0], [0.03])), "source"),
        (
            lambda path: hjm.save_table(hjm.Model(hjm.Curve([0], [0.03]), hjm.ho_lee(0.01)), path),
            "table",
        ),
        (lambda path: hjm.save_table("text", path), "table"),
        (lambda path: hjm.save_table(None, path), "table"),
        (lambda path: hjm.save_table({"a": 1}, path), "table"),
        (lambda path: hjm.save_table([1], None), "path"),
        (lambda path: hjm.save_table([1], path.parent), "path"),
        (lambda path: hjm.save_table([1], path, overwrite="no"), "overwrite"),
        (lambda path: hjm.Svensson("0.04", 0, 0, 1), "beta0"),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(call, name, tmp_path):
    with pytest.raises(ValueError, match=f"^{name}"):
        call(tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())
