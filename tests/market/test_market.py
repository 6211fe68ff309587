import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from support import CURVE, flat, key_cases, made_up_rates

import hjmlib as hjm

curves = st.lists(
    st.tuples(st.floats(0.01, 5), st.floats(-0.02, 0.2)), min_size=1, max_size=10
).map(lambda nodes: hjm.Curve(np.cumsum([n[0] for n in nodes]), [n[1] for n in nodes]))


@pytest.mark.parametrize("case", key_cases("discount_factor"))
def test_discount_factors_match_quantlib(case):
    assert CURVE.discount(case["terms"]["maturity"]) == pytest.approx(case["value"], abs=1e-14)


@given(curves, st.floats(0.01, 60))
def test_forwards_bonds_and_zero_rates_round_trip(curve, T):
    area = quad(curve.forward, 0, T, points=curve.tenors[curve.tenors < T], limit=200)[0]
    assert curve.discount(T) == pytest.approx(np.exp(-area), rel=1e-10)
    assert np.exp(-T * curve.zero_rate(T)) == pytest.approx(curve.discount(T), rel=1e-12)
    slope = -np.log(curve.discount(T + 1e-6) / curve.discount(T - 1e-6)) / 2e-6
    assert slope == pytest.approx(curve.forward(T), abs=2e-5)


@given(curves)
def test_bootstrapping_par_rates_gives_the_bonds_back(curve):
    dates, bonds = np.arange(1, 21) / 2, []
    for y in curve.par_rate(dates):
        bonds.append((1 - y / 2 * sum(bonds)) / (1 + y / 2))
    assert bonds == pytest.approx(curve.discount(dates), rel=1e-10)


@given(st.floats(-0.05, 0.5), st.sampled_from([1 / 12, 0.25, 1]))
def test_compounding_round_trips(rate, period):
    j = hjm.from_continuous(rate, period)
    assert (1 + period * j) ** (1 / period) == pytest.approx(np.exp(rate))
    assert hjm.to_continuous(j, period) == pytest.approx(rate, abs=1e-15)


def test_a_bill_is_quoted_at_a_simple_rate_and_the_curve_is_flat_outside():
    assert flat(0.05).par_rate(0.25) == pytest.approx(np.expm1(0.0125) / 0.25)
    curve = hjm.Curve([1, 2], [0.02, 0.04])
    assert curve.forward([0, 1.5, 9]) == pytest.approx([0.02, 0.03, 0.04])
    assert curve.slope([0.5, 1, 2]) == pytest.approx([0, 0.02, 0])
    assert curve.zero_rate(0) == 0.02


@pytest.mark.parametrize("kind", ["par", "zero"])
def test_a_straight_forward_curve_is_recovered_exactly(kind):
    truth, tenors = hjm.Curve([0, 30], [-0.005, 0.05]), np.array([0.25, 1, 2, 5, 10, 30])
    quotes = truth.par_rate(tenors) if kind == "par" else truth.zero_rate(tenors)
    fit = hjm.smooth_curve(tenors, quotes, kind)
    assert fit.forwards == pytest.approx(truth.forward(fit.tenors), abs=1e-9)


def test_the_sample_is_fitted_closely_and_calmly(history):
    days = history.quotes.dropna().iloc[::10]
    misses = [history.curve(day).par_rate(row.index) - row for day, row in days.iterrows()]
    assert np.sqrt(np.mean(np.square(misses))) < 6e-4
    assert 0.009 < np.sqrt(history.covariance().loc[10.0, 10.0]) < 0.012


def test_svensson_zero_rates_are_the_average_forward():
    formula = hjm.Svensson(0.04, -0.02, 0.03, 1.5, -0.01, 9)
    assert formula.zero_rate(7) == pytest.approx(quad(formula.forward, 0, 7)[0] / 7)
    assert formula.zero_rate(0) == formula.forward(0) == pytest.approx(0.02)


@pytest.mark.parametrize("kind", ["forward", "zero", "par"])
def test_a_missing_quote_makes_no_false_move_and_costs_no_day(kind):
    still = pd.DataFrame([[0.02, 0.035, 0.03, 0.045, 0.04]] * 6, range(6), [1, 2, 5, 10, 30])
    still.iloc[2, 2] = still.iloc[4, 4] = np.nan
    changes = hjm.make_history(still, kind).changes()
    assert np.nanmax(changes.abs()) < 1e-9
    assert changes[1.0].count() == 5
    assert changes[30.0].count() == 3


def test_a_gap_is_not_a_change_and_a_jump_is_dropped_only_on_request():
    rates = made_up_rates(80).drop(pd.bdate_range("2021-02-01", "2021-02-19")) / 100
    rates.loc["2021-03-15":] += 0.02
    history = hjm.make_history(rates)
    assert history.report.gaps == ((pd.Timestamp("2021-01-29"), pd.Timestamp("2021-02-22")),)
    assert [jump[0] for jump in history.report.jumps] == [pd.Timestamp("2021-03-15")]
    assert len(history.changes()) == len(rates) - 2
    assert history.changes().max(axis=None) > 0.015 > history.changes(True).max(axis=None)


@pytest.mark.parametrize(
    "freq, per_year", [("B", 252), ("D", 365), ("W", 52), ("ME", 12), ("QS", 4)]
)
def test_covariance_is_annualised_by_the_rows_frequency(freq, per_year):
    rates = made_up_rates(freq=freq) / 100
    expected = per_year * np.cov(np.diff(rates, axis=0).T)
    assert hjm.make_history(rates).covariance().to_numpy() == pytest.approx(expected)


def test_windows_and_days(history):
    year = history.between("2008", "2008")
    assert set(year.quotes.index.year) == {2008}
    assert np.array_equal(history.curve("2009-01-01").forwards, year.latest().forwards)
