"""Exact curves. The quotes are repriced here from discount factors, with no library formula."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_within_error, flat

import hjmlib as hjm

TREASURY = [1 / 12, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30]


def bond_price(curve, coupon, maturity, period):
    dates = np.arange(maturity, 1e-9, -period)[::-1]
    return coupon * np.diff(dates, prepend=0) @ curve.discount(dates) + curve.discount(maturity)


def test_par_yields_at_every_coupon_date_give_the_schoolbook_bonds():
    percent = [5.25, 5.5, 5.75, 6, 6.25, 6.5, 6.75, 6.8, 7, 7.1]
    percent += [7.15, 7.2, 7.3, 7.35, 7.4, 7.5, 7.6, 7.6, 7.7, 7.8]
    yields, dates, bonds = np.array(percent) / 100, np.arange(1, 21) / 2, []
    for y in yields:
        bonds.append((1 - y / 2 * sum(bonds)) / (1 + y / 2))
    assert hjm.bootstrap(dates, yields).discount(dates) == pytest.approx(bonds, rel=0, abs=1e-14)


@given(
    st.lists(st.tuples(st.floats(0.01, 6), st.floats(-0.02, 0.2)), min_size=1, max_size=12),
    st.sampled_from([1 / 12, 0.25, 0.5, 1]),
)
def test_each_kind_of_quote_gives_a_stepped_curve_back(pieces, period):
    widths, forwards = np.transpose(pieces)
    tenors, areas = np.cumsum(widths), np.cumsum(widths * forwards)

    class Truth:
        def discount(T):
            return np.exp(-np.interp(T, [0, *tenors], [0, *areas]))

    Z = Truth.discount(tenors)
    annuities = [bond_price(Truth, 1, T, period) for T in tenors] - Z
    for kind, quotes in {"par": (1 - Z) / annuities, "zero": areas / tenors, "discount": Z}.items():
        curve = hjm.bootstrap(tenors, quotes, kind, period)
        assert curve.discount(tenors) == pytest.approx(Z, rel=0, abs=1e-12)
        assert curve.forward(tenors - widths / 2) == pytest.approx(forwards, abs=1e-7)
        assert curve.forward(100) == pytest.approx(forwards[-1], abs=1e-7)


def test_real_days_are_repriced_to_rounding(history):
    for _, row in history.quotes.iloc[::150].iterrows():
        row = row.dropna()
        curve = hjm.bootstrap(row.index, row)
        prices = [bond_price(curve, y, T, 0.5) for T, y in row.items()]
        assert prices == pytest.approx(np.ones(len(row)), rel=0, abs=1e-13)


def test_tenor_zero_is_the_first_day_or_a_price_of_one():
    tenors = np.array([0.0, 1, 2])
    curve = hjm.bootstrap(tenors, [0.05, 0.04, 0.03], "zero")
    assert curve.zero_rate(tenors) == pytest.approx([0.05, 0.04, 0.03], abs=1e-15)
    assert tenors[0] == 0
    bonds = [1, 1.004, 0.99]
    assert hjm.bootstrap(tenors, bonds, "discount").discount(tenors) == pytest.approx(bonds)
    assert hjm.bootstrap(0, 0.03, "zero").discount(10) == pytest.approx(np.exp(-0.3))


@pytest.mark.parametrize("vol", [hjm.hull_white(0.1, 0.01), hjm.lognormal(0.2)], ids=repr)
def test_a_stepped_curve_can_be_simulated(vol):
    curve = hjm.bootstrap(TREASURY, np.linspace(0.05, 0.035, 11))
    estimate = hjm.monte_carlo(hjm.Model(curve, vol), hjm.ZeroBond(5), 8192, seed=1)
    assert_within_error(estimate, curve.discount(5), bias=0 if vol.deterministic else 1e-4)


def test_a_step_has_no_slope_and_no_short_rate_drift():
    curve = hjm.bootstrap([1, 2], [0.03, 0.04], "zero")
    assert not curve.slope(curve.tenors).any()
    with pytest.raises(ValueError, match="jumps at 1 years.*smooth_curve"):
        hjm.hull_white_theta(curve, 0.1, 0.01, 0.5)
    level = hjm.bootstrap([1, 2], [0.03, 0.03], "zero")
    assert hjm.ho_lee_eta(level, 0.01, 3) == pytest.approx(hjm.ho_lee_eta(flat(0.03), 0.01, 3))


@pytest.mark.parametrize(
    "message, arguments",
    [
        ("quotes reaches 4.5.*divide", ([1, 2], [4, 4.5])),
        ("quotes holds NaN", ([1, 2], [0.04, np.nan])),
        ("one for each tenor", ([1, 2], [0.04])),
        ("tenors must increase", ([2, 1], [0.04, 0.04])),
        ("kind='forward' is unknown", ([1, 2], [0.04, 0.04], "forward")),
        ("period=0 must be above zero", ([1, 2], [0.04, 0.04], "par", 0)),
        ("Divide prices per 100", ([1, 2], [96, 92], "discount")),
        ("a discount factor is above zero", ([1, 2], [0.96, 0], "discount")),
        ("at tenor 0 must be 1", ([0, 2], [0.99, 0.9], "discount")),
        ("from 0 to 1 years.*kind='discount'", ([1, 2], [0.04, 0.045], "discount")),
        ("from 20 to 30 years", ([20, 30], [0.02, 0.2])),
    ],
)
def test_bad_quotes_are_refused_with_the_cause(message, arguments):
    with pytest.raises(ValueError, match=message):
        hjm.bootstrap(*arguments)
