"""Short-rate models, scaled volatility, and volatility that depends on the curve."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from support import CURVE, NEGATIVE, assert_within_error, flat

import hjmlib as hjm


@pytest.mark.parametrize("a", [0, 1e-12, 0.3])
def test_theta_makes_the_short_rate_model_reprice_the_curve(a):
    sigma, T = 0.015, 8

    def H(u):
        return quad(lambda x: np.exp(-a * x), 0, T - u)[0]

    def integrand(u):
        return hjm.hull_white_theta(CURVE, a, sigma, u) * H(u) - (sigma * H(u)) ** 2 / 2

    log_bond = -CURVE.forward(0) * H(0) - quad(integrand, 0, T, points=[1, 2, 5])[0]
    assert np.exp(log_bond) == pytest.approx(CURVE.discount(T), rel=1e-10)
    assert hjm.ho_lee_eta(CURVE, sigma, 3) == pytest.approx(0.005 / 3 + 3 * sigma**2)


def test_phi_has_the_cross_term():
    Ha, Hb = (1 - np.exp(-0.5 * 4)) / 0.5, 4
    expected = (
        CURVE.forward(4)
        + (0.012 * Ha) ** 2 / 2
        + (0.008 * Hb) ** 2 / 2
        - 0.7 * 0.012 * 0.008 * Ha * Hb
    )
    assert hjm.g2pp_phi(CURVE, 0.5, 0.012, 0, 0.008, -0.7, 4) == pytest.approx(expected)


@pytest.mark.parametrize("a", [0, 0.1])
@pytest.mark.parametrize("rho, sigma", [(1, 0.014), (-1, 0.002), (0, 0.01)])
def test_g2pp_with_equal_speeds_is_hull_white(a, rho, sigma):
    two, one = (
        hjm.Model(CURVE, v) for v in (hjm.g2pp(a, 0.008, a, 0.006, rho), hjm.hull_white(a, sigma))
    )
    for instrument in (hjm.Cap(0.04, 1, 5), hjm.Swaption(0.043, 3, 8)):
        expected = hjm.closed_form(one, instrument)
        assert hjm.closed_form(two, instrument) == pytest.approx(expected, rel=1e-10)
        assert_within_error(hjm.monte_carlo(two, instrument, 8192, seed=1), expected)


@pytest.mark.parametrize("method", ["exact", "step"])
def test_a_scale_in_calendar_time(method):
    vol = hjm.ho_lee(0.01).scaled([2, 0, 0.5], until=[0.7, 1.3, 1.5])
    assert hjm.bond_variance(vol, 2, 5) == pytest.approx(9e-4 * (4 * 0.7 + 0.25 * 0.7))
    model, option = hjm.Model(CURVE, vol), hjm.BondOption(0.88, 2, 5)
    assert_within_error(
        hjm.monte_carlo(model, option, 8192, 1, method=method), hjm.closed_form(model, option)
    )


@pytest.mark.parametrize(
    "curve, shift", [(CURVE, 0), (hjm.Curve([0, 3], [0, 0.02]), 0), (NEGATIVE, 0.02)]
)
def test_the_lognormal_model_stays_above_its_floor_and_passes_the_martingale_test(curve, shift):
    model = hjm.Model(curve, hjm.lognormal(0.5, shift=shift))
    paths = hjm.simulate(model, [1, 5], [0, 1, 5], 20_000, seed=1, bonds=True)
    assert np.expm1(paths.forwards.min() / 4) * 4 >= -shift - 1e-15
    discounted = paths.discount[:, :, None] * paths.bonds
    error = discounted.mean(axis=0) - curve.discount(paths.times[:, None] + paths.tenors)
    assert np.all(abs(error) < 4 * discounted.std(axis=0) / np.sqrt(20_000))


@pytest.mark.parametrize(
    "curve, strike, shift", [(CURVE, 0.03, 0), (CURVE, 0.06, 0), (NEGATIVE, -0.005, 0.03)]
)
def test_the_market_model_returns_blacks_caplets(curve, strike, shift):
    model = hjm.Model(
        curve, hjm.market_model(lambda t, tau: [0.24, 0.18 * np.sign(tau - 1.01)], 0.5, shift)
    )
    caplets = [hjm.Cap(strike, t, t + 0.5) for t in (1, 4)]
    for caplet, estimate in zip(
        caplets, hjm.monte_carlo(model, caplets, 32_768, 1, sampling="antithetic"), strict=True
    ):
        assert_within_error(estimate, hjm.quoted_price(curve, caplet, 0.3, "black", shift))


def test_the_proportional_model_explodes_and_says_so_where_the_lognormal_does_not():
    bond = hjm.ZeroBond(20)
    with pytest.raises(hjm.ExplosionError, match="exploded"):
        hjm.monte_carlo(hjm.Model(flat(0.06), hjm.proportional(0.4)), bond, 1024, 1, step=0.25)
    tame = hjm.monte_carlo(hjm.Model(flat(0.06), hjm.lognormal(0.4)), bond, 1024, 1, step=0.25)
    assert_within_error(tame, np.exp(-1.2))


def test_the_lognormal_estimate_recovers_gamma_despite_days_at_zero():
    rng, gamma = np.random.default_rng(1), np.array([0.4, 0.3, 0.2])
    j = 0.03 * np.exp((gamma * rng.standard_normal((3000, 1)) / np.sqrt(252)).cumsum(axis=0))
    f = pd.DataFrame(
        np.vstack([4 * np.log1p(j / 4), np.zeros((30, 3))]),
        [*range(3000), *range(4000, 4030)],
        [1, 2, 5],
    )
    vol = hjm.fit_lognormal(hjm.make_history(f), factors=1)
    assert vol(0, [1, 2, 5], 0.04)[0] == pytest.approx(gamma * 4 * -np.expm1(-0.01), rel=0.08)


def test_the_sample_has_zeros_and_still_gives_a_lognormal_model(history):
    assert (history.quotes == 0).any(axis=None)
    assert 0.005 < np.linalg.norm(hjm.fit_lognormal(history)(0, 5, 0.03)) < 0.015


def test_negative_rates_are_refused_with_the_shift_named():
    with pytest.raises(ValueError, match="shift=0.02"):
        hjm.Model(NEGATIVE, hjm.lognormal(0.2))
    with pytest.raises(ValueError, match="shift=0.01"):
        hjm.fit_lognormal(hjm.make_history(pd.DataFrame(-0.004, range(30), [1, 2])))
    with pytest.raises(ValueError, match="gamma=20 means"):
        hjm.market_model(20)


@pytest.mark.parametrize("a", [0, 0.1, 0.7])
@pytest.mark.parametrize("expiry", [1, 2, 5])
def test_two_factors_that_cancel_exactly_leave_the_intrinsic_value(a, expiry):
    model, terms = hjm.Model(CURVE, hjm.g2pp(a, 0.01, a, 0.01, -1)), (0.035, expiry, expiry + 10)
    swap = hjm.closed_form(model, hjm.Swap(*terms))
    assert hjm.closed_form(model, hjm.Swaption(*terms)) == pytest.approx(swap, abs=1e-9)
