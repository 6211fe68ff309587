import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm
from support import CURVE, NEGATIVE, assert_within_error, from_key, key_cases

import hjmlib as hjm


@pytest.mark.parametrize("case", key_cases("european_swaption"))
def test_european_swaptions_match_quantlib(case):
    model, swaption = from_key(case)
    assert hjm.closed_form(model, swaption) == pytest.approx(case["value"], rel=0, abs=1e-7)
    assert_within_error(hjm.monte_carlo(model, swaption, seed=1), case["value"], bias=2e-8)


def assert_bracketed(model, bermudan, value):
    bounds = hjm.bermudan_bounds(model, bermudan, seed=1)
    assert_within_error(bounds.lower, value, sigmas=3, bias=0.003 * value)
    assert (
        bounds.lower.value - 4 * bounds.lower.stderr
        < value
        < bounds.upper.value + 4 * bounds.upper.stderr
    )
    assert bounds.upper.value < 1.02 * value


@pytest.mark.parametrize("case", key_cases("bermudan_swaption"))
def test_bermudans_match_quantlib_inside_their_bounds(case):
    assert_bracketed(*from_key(case), case["value"])


@pytest.mark.parametrize("case", key_cases("bermudan_swaption"))
def test_a_rule_from_few_paths_is_nearly_as_good_and_its_hedge_cuts_the_noise(case):
    model, bermudan = from_key(case)
    rules = [hjm.exercise_rule(model, bermudan, 1, paths=4096, hedged=x) for x in (False, True)]
    bare, hedged = hjm.monte_carlo(model, rules, seed=1, sampling="plain")
    assert hedged.stderr < bare.stderr / 2
    assert_within_error(bare, case["value"], bias=0.001 * case["value"])
    assert_within_error(hedged, case["value"], bias=0.001 * case["value"])


def ho_lee_by_convolution(curve, sigma, strike, dates, sign, exercise):
    """A swaption by backward induction on a grid of W, with the last bond as numeraire."""
    W, end = np.linspace(-25, 25, 2001), dates[-1]
    value, after = np.zeros_like(W), None
    for t in [*dates[:exercise][::-1], 0]:
        if after is not None:
            kernel = norm.pdf(W, scale=np.sqrt(after - t))
            value = np.convolve(value, kernel / kernel.sum(), "same")
        if t in dates:
            T = dates[dates >= t][:, None]
            s = sigma * (end - T)
            ratios = curve.discount(T) / curve.discount(end) * np.exp(s * W - s**2 * t / 2)
            value = np.maximum(value, sign * (ratios[0] - 1 - strike * ratios[1:].sum(axis=0)))
        after = t
    return curve.discount(end) * value[1000]


@pytest.mark.parametrize("payer", [True, False])
@pytest.mark.parametrize("curve, strike", [(CURVE, 0.042), (NEGATIVE, -0.006), (NEGATIVE, 0)])
def test_receivers_and_negative_rates_match_backward_induction(curve, strike, payer):
    model, dates, sign = hjm.Model(curve, hjm.ho_lee(0.008)), np.arange(2.0, 8), 1 if payer else -1
    european, bermudan = (
        ho_lee_by_convolution(curve, 0.008, strike, dates, sign, n) for n in (1, 5)
    )
    # The grid's own error at the payoff's kink is about 4e-7.
    assert hjm.closed_form(model, hjm.Swaption(strike, 2, 7, 1, payer)) == pytest.approx(
        european, abs=1e-6
    )
    assert_bracketed(model, hjm.Bermudan(strike, 2, 7, 1, payer), bermudan)


@pytest.mark.parametrize("payer", [True, False])
@pytest.mark.parametrize("curve, strike", [(CURVE, 0.05), (NEGATIVE, -0.006)])
def test_g2pp_swaptions_match_a_brute_force_double_integral(curve, strike, payer):
    (a, sigma, b, eta, rho), t, tau = (0.5, 0.012, 0.05, 0.008, -0.7), 3, np.arange(1, 11)
    speeds, sizes = np.array([a, b]), np.array([sigma, eta])
    total = np.add.outer(speeds, speeds)
    covariance = np.outer(sizes, sizes) * [[1, rho], [rho, 1]] * -np.expm1(-total * t) / total
    loadings = -np.expm1(-np.outer(tau, speeds)) / speeds @ np.linalg.cholesky(covariance)
    x = np.linspace(-7, 7, 1401)
    weights, swap = norm.pdf(x) / norm.pdf(x).sum(), curve.discount(t)
    for (p, q), T in zip(loadings, t + tau, strict=True):
        coupon = curve.discount(T) * (strike + (t + 10 == T))
        swap = swap - coupon * np.outer(np.exp(-p * x - p * p / 2), np.exp(-q * x - q * q / 2))
    expected = weights @ np.maximum(swap if payer else -swap, 0) @ weights
    model = hjm.Model(curve, hjm.g2pp(a, sigma, b, eta, rho))
    assert hjm.closed_form(model, hjm.Swaption(strike, 3, 13, 1, payer)) == pytest.approx(
        expected, abs=1e-8
    )


@pytest.mark.parametrize("curve, strike", [(CURVE, 0.04), (NEGATIVE, -0.004)])
def test_fitted_factors_closed_forms_match_monte_carlo(model, curve, strike):
    model = hjm.Model(curve, model.vol)
    book = [
        hjm.Swaption(strike, 10, 30, 0.5),
        hjm.Swaption(strike, 0.3, 2.3, 1, False),
        hjm.Swap(strike, 1, 6, 0.5, False, 3),
        hjm.SpreadOption(0.004, 2),
        hjm.SpreadOption(0, 1, 30, 5, False),
        hjm.Cap(strike, 0, 3, 1, overnight=True),
    ]
    for instrument in book:
        assert_within_error(
            hjm.monte_carlo(model, instrument, 2**17, 1), hjm.closed_form(model, instrument)
        )
    payer, receiver = (
        hjm.closed_form(model, hjm.Swaption(strike, 5, 15, 1, p)) for p in (True, False)
    )
    assert payer - receiver == pytest.approx(
        hjm.closed_form(model, hjm.Swap(strike, 5, 15)), abs=1e-12
    )


def test_an_overnight_caplet_gains_a_third_of_its_period_in_ho_lee():
    caplet, Z = hjm.Cap(0.04, 1, 2, 1, overnight=True), CURVE.discount([1, 2])
    expected = hjm.black(Z[0], 1.04 * Z[1], 1e-4 * (1 + 1 / 3))
    assert hjm.closed_form(hjm.Model(CURVE, hjm.ho_lee(0.01)), caplet) == pytest.approx(expected)


@pytest.mark.parametrize("sigma, expiry", [(0, 2), (0.01, 0)])
@pytest.mark.parametrize("strike", [0.01, 0.09])
def test_with_no_uncertainty_a_swaption_is_worth_its_swap_or_nothing(sigma, expiry, strike):
    model = hjm.Model(CURVE, hjm.ho_lee(sigma))
    swap = hjm.closed_form(model, hjm.Swap(strike, expiry, 6))
    assert hjm.closed_form(model, hjm.Swaption(strike, expiry, 6)) == pytest.approx(
        max(swap, 0), abs=1e-14
    )
    if strike == 0.01:
        bounds = hjm.bermudan_bounds(model, hjm.Bermudan(strike, expiry, 6), 64, 1, outer=32)
        assert (bounds.lower.value, bounds.upper.value) == pytest.approx((swap, swap), rel=0.01)


def test_a_bermudan_under_the_market_model_is_bracketed_above_its_europeans():
    model, bermudan = hjm.Model(CURVE, hjm.market_model(0.25, 1)), hjm.Bermudan(0.04, 1, 5)
    bounds = hjm.bermudan_bounds(model, bermudan, 2**15, seed=1, outer=256, step=0.25)
    europeans = hjm.monte_carlo(
        model, [hjm.Swaption(0.04, t, 5) for t in range(1, 5)], 2**13, 1, step=0.25
    )
    assert max(e.value for e in europeans) < bounds.lower.value
    assert bounds.upper.value == pytest.approx(bounds.lower.value, rel=0.02)
    assert hjm.monte_carlo(model, bermudan, 2**15, seed=1, step=0.25) == bounds.lower


@settings(max_examples=300)
@given(
    st.tuples(
        st.floats(-0.05, 2),
        st.floats(0.001, 0.03),
        st.floats(0, 0.3),
        st.floats(0, 0.02),
        st.floats(-1, 1),
    ),
    st.sampled_from([CURVE, NEGATIVE]),
    st.floats(-0.02, 0.1),
    st.floats(0.1, 10),
    st.integers(1, 15),
)
def test_the_markov_shortcut_agrees_with_the_general_method(parameters, curve, strike, t, years):
    vol, swaption = hjm.g2pp(*parameters), hjm.Swaption(strike, t, t + years)
    quick, general = (hjm.closed_form(hjm.Model(curve, v), swaption) for v in (vol, vol.scaled(1)))
    assert quick == pytest.approx(general, abs=1e-7)


@pytest.mark.parametrize("tiny", [5e-324, -5e-324, 1e-320, 1e-300, 1e-12])
def test_a_vanishing_mean_reversion_prices_as_none(tiny):
    swaption = hjm.Swaption(0.04, 1.75, 4.75)
    without = hjm.closed_form(hjm.Model(CURVE, hjm.ho_lee(0.01)), swaption)
    for vol in (hjm.hull_white(tiny, 0.01), hjm.g2pp(0, 0.006, tiny, 0.008, 0)):
        assert hjm.closed_form(hjm.Model(CURVE, vol), swaption) == pytest.approx(without, abs=1e-9)


@pytest.mark.parametrize("rho", [-1, -0.99])
@pytest.mark.parametrize("years", [2, 8, 10, 11, 12, 13, 15])
def test_factors_that_nearly_cancel_are_still_priced(rho, years):
    model = hjm.Model(CURVE, hjm.g2pp(0.5, 0.04, 0.05, 0.008, rho))
    swaption = hjm.Swaption(hjm.swap_rate(CURVE, 0.5, 0.5 + years) + 0.0002, 0.5, 0.5 + years)
    assert_within_error(hjm.monte_carlo(model, swaption, seed=1), hjm.closed_form(model, swaption))
