import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm
from support import CURVE, NEGATIVE, assert_within_error, from_key, key_cases

import hjmlib as hjm

OPTIONS = key_cases("zero_coupon_bond_option", "cap", "floor", "caplet", "floorlet")


@pytest.mark.parametrize("case", OPTIONS)
def test_closed_forms_and_monte_carlo_match_quantlib(case):
    model, instrument = from_key(case)
    assert hjm.closed_form(model, instrument) == pytest.approx(case["value"], rel=0, abs=1e-12)
    # A price under 0.01 bp rests on a handful of paths, too few for a standard error.
    assert_within_error(hjm.monte_carlo(model, instrument, seed=1), case["value"], bias=1e-6)


@pytest.mark.parametrize("curve, strike", [(CURVE, 0.04), (NEGATIVE, -0.007)])
def test_both_samplers_match_the_closed_form_on_dates_between_steps(model, curve, strike):
    model = hjm.Model(curve, model.vol)
    book = [
        hjm.Cap(strike, 0.37, 3.37),
        hjm.Floor(strike, 0, 2.1, 0.7),
        hjm.BondOption(0.9, 1.01, 4.6),
    ]
    for options in ({"method": "exact"}, {"step": 0.05}):
        estimates = hjm.monte_carlo(model, book, seed=1, sampling="antithetic", **options)
        for instrument, estimate in zip(book, estimates, strict=True):
            assert_within_error(estimate, hjm.closed_form(model, instrument))


@given(
    st.sampled_from([CURVE, NEGATIVE]),
    st.floats(-0.02, 0.1),
    st.floats(0, 5),
    st.integers(1, 12),
    st.sampled_from([0.25, 0.5, 1]),
    st.floats(0, 0.03),
)
def test_cap_minus_floor_is_the_swap(curve, strike, start, periods, period, sigma):
    model, terms = (
        hjm.Model(curve, hjm.hull_white(0.1, sigma)),
        (strike, start, start + periods * period, period),
    )
    Z = curve.discount(start + period * np.arange(periods + 1))
    swap = Z[0] - Z[-1] - strike * period * Z[1:].sum()
    gap = hjm.closed_form(model, hjm.Cap(*terms)) - hjm.closed_form(model, hjm.Floor(*terms))
    assert gap == pytest.approx(swap, abs=1e-13)


@pytest.mark.parametrize("breaks", [[0.7], []])
def test_a_readers_volatility_may_jump_in_time_whether_or_not_they_say_where(breaks):
    vol = hjm.volatility(lambda t, tau: 0.01 if t < 0.7 else 0.02 * math.exp(-t / 2), breaks)
    by_hand = 9 * (0.7e-4 + 4e-4 * (math.exp(-0.7) - math.exp(-2)))
    assert hjm.bond_variance(vol, 2, 5) == pytest.approx(by_hand, rel=1e-12)


def test_black_and_bachelier_are_the_integrals_that_they_claim():
    lognormal = quad(lambda z: max(0.04 * np.exp(0.3 * z - 0.045) - 0.05, 0) * norm.pdf(z), 0, 12)
    normal = quad(lambda z: max(0.01 - 0.02 * z, 0) * norm.pdf(z), -12, 0.5)
    assert hjm.black(0.04, 0.05, 0.09) == pytest.approx(lognormal[0], rel=1e-6)
    assert hjm.bachelier(-0.01, 0, 0.0004, call=False) == pytest.approx(normal[0])


@pytest.mark.parametrize(
    "curve, strike, vol, convention, shift",
    [
        (CURVE, 0.04, 0.011, "normal", 0),
        (CURVE, 0.03, 0.3, "black", 0),
        (NEGATIVE, -0.005, 0.2, "black", 0.03),
    ],
)
def test_implied_volatility_inverts_the_quote(curve, strike, vol, convention, shift):
    floor = hjm.Floor(strike, 0.5, 5)
    price = hjm.quoted_price(curve, floor, vol, convention, shift)
    assert hjm.implied_volatility(curve, floor, price, convention, shift) == pytest.approx(vol)


def test_a_gaussian_caplet_is_black_with_a_shift_of_one_over_delta():
    caplet = hjm.Cap(0.05, 3, 5, 2)
    price = hjm.closed_form(hjm.Model(CURVE, hjm.ho_lee(0.01)), caplet)
    assert hjm.implied_volatility(CURVE, caplet, price, "black", 0.5) == pytest.approx(0.02)


@pytest.mark.parametrize("kind", [hjm.Cap, hjm.Floor])
def test_caplet_prices_give_a_volatility_for_each_caplet(kind):
    strip, t = kind(0.04, 0, 3), np.arange(1, 6) / 2
    prices = hjm.caplet_prices(hjm.Model(CURVE, hjm.hull_white(0.1, 0.01)), strip)
    # 1 + δL is lognormal, so with a shift of 1/δ Black's volatility is that of the period's bond.
    expected = 0.01 * -np.expm1(-0.05) / 0.1 * np.sqrt(-np.expm1(-0.2 * t) / (0.2 * t))
    with hjm.high_rates():
        vols = hjm.implied_volatility(CURVE, strip, prices, "black", shift=2)
    assert np.isnan(vols[0]) and vols[1:] == pytest.approx(expected)


def test_an_estimate_is_formatted_as_its_value():
    estimate = hjm.Estimate(0.023456, 0.00012, 1024, 16)
    assert f"{estimate:.4f} {estimate:>7.2%}" == "0.0235   2.35%"
    assert f"{estimate}" == "0.02346 ± 0.00012"
