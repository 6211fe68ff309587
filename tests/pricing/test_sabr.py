import warnings

import numpy as np
import pytest
import QuantLib as ql
from scipy.optimize import brentq, least_squares

import hjmlib as hjm

KINDS = {"normal": ql.Normal, "black": ql.ShiftedLognormal}


@pytest.mark.filterwarnings("ignore:Hagan's expansion")  # one strike is 10 bp above −shift
@pytest.mark.parametrize("convention", KINDS)
@pytest.mark.parametrize("beta", [0, 0.5, 1])
@pytest.mark.parametrize("F, shift", [(0.03, 0), (0.03, 0.02), (-0.004, 0.03)])
@pytest.mark.parametrize("rho, vol_of_vol", [(-0.6, 0.4), (0.9, 0.2), (0.3, 0)])
def test_quantlibs_smile_at_near_and_far_from_the_money(
    F, shift, beta, rho, vol_of_vol, convention
):
    strikes = F + np.array([-0.025, -0.01, -1e-7, 0, 1e-12, 3e-6, 0.005, 0.06])
    alpha = 0.01 / (F + shift) ** beta
    theirs = [
        ql.shiftedSabrVolatility(K, F, 4, alpha, beta, vol_of_vol, rho, shift, KINDS[convention])
        for K in strikes
    ]
    ours = hjm.sabr_volatility(F, strikes, 4, alpha, beta, rho, vol_of_vol, convention, shift)
    assert ours == pytest.approx(theirs, rel=1e-8)


def test_a_large_shift_gives_the_usual_formula_for_a_beta_of_0():
    K, alpha, rho, nu = np.array([-0.01, 0.02, 0.06]), 0.009, 0.3, 0.4
    z = nu / alpha * (0.01 - K)
    x = np.log((np.sqrt(1 - 2 * rho * z + z**2) + z - rho) / (1 - rho))
    usual = alpha * z / x * (1 + (2 - 3 * rho**2) * nu**2 * 2 / 24)
    assert hjm.sabr_volatility(0.01, K, 2, alpha, 0, rho, nu, shift=0.5) == pytest.approx(
        usual, abs=0.05e-4
    )


def test_numbers_give_a_number_and_arrays_are_broadcast():
    assert isinstance(hjm.sabr_volatility(0.03, 0.04, 1, 0.01, 0, 0, 0.3), float)
    assert hjm.sabr_volatility(0.03, [0.02, 0.04], [[1], [2], [5]], 0.01, 0, 0, 0.3).shape == (3, 2)


@pytest.mark.parametrize(
    "change, message",
    [
        ({"strike": [0.01, -0.02], "shift": 0.01}, "strike reaches -2.000%.*shift=0.03"),
        ({"forward": 0}, "forward reaches.*shift=0.01"),
        ({"strike": 4.5}, "strike"),
        ({"rho": -1}, "Use -0.999"),
        ({"beta": 50}, "beta"),
        ({"alpha": 100}, "For a normal volatility of 100 bp"),
        ({"vol_of_vol": 40}, "write 0.4"),
        ({"strike": [0.02, 0.03], "expiry": [1, 2, 3]}, "one length"),
        ({"alpha": 0}, "alpha"),
        ({"rho": -0.95, "vol_of_vol": 2, "expiry": 30}, "broken down"),
    ],
)
def test_bad_input(change, message):
    good = dict(forward=0.03, strike=0.03, expiry=1, alpha=0.05, beta=0.5, rho=0, vol_of_vol=0.3)
    with pytest.raises(ValueError, match=message):
        hjm.sabr_volatility(**good | change)


def simulated_price(F, K, T, alpha, beta, rho, vol_of_vol, paths=40_000, steps=200):
    """A put, by Euler's steps. Unless β is 0, a rate that reaches zero stays there."""
    rng, dt = np.random.default_rng(1), T / steps
    rate, size = np.full(paths, F), np.full(paths, alpha)
    for _ in range(steps):
        dZ, other = np.sqrt(dt) * rng.standard_normal((2, paths))
        rate += size * np.maximum(rate, 0) ** beta * (rho * dZ + np.sqrt(1 - rho**2) * other)
        size *= np.exp(vol_of_vol * dZ - vol_of_vol**2 * dt / 2)
    if beta == 0 and rho < 0:  # the put's tail is then heavy, so go by parity from the call
        return K - F + np.maximum(rate - K, 0).mean()
    return np.maximum(K - (np.maximum(rate, 0) if beta else rate), 0).mean()


@pytest.mark.parametrize(
    "terms, convention, wrong",
    [
        ((0.03, 0.03, 20, 0.008, 0, -0.9, 0.8), "normal", True),
        ((0.01, 0.01, 10, 0.01, 0, 0, 0), "black", True),
        ((0.03, 0.0003, 5, 0.01, 0, 0, 0), "black", True),
        ((0.02, 0.02, 30, 0.035, 0.5, -0.3, 0.35), "normal", True),
        ((0.03, 0.03, 20, 0.25, 1, -0.3, 0.45), "black", True),
        ((0.01, 0.01, 10, 0.01, 0, 0, 0), "normal", False),
        ((0.03, 0.03, 30, 0.006, 0, 0.4, 0.28), "normal", False),
        ((0.07, 0.07, 10, 0.033, 0.5, 0.1, 0.29), "black", False),
    ],
)
def test_the_warning_comes_where_a_simulation_disagrees(terms, convention, wrong):
    with warnings.catch_warnings(record=True, action="always") as caught:
        vol = hjm.sabr_volatility(*terms, convention)
    F, K, T = terms[:3]
    formula = hjm.black if convention == "black" else hjm.bachelier
    error = abs(formula(F, K, vol**2 * T, call=False) / simulated_price(*terms) - 1)
    assert error > 0.15 if wrong else error < 0.05
    assert ["out of its range" in str(one.message) for one in caught] == [True] * wrong


@pytest.mark.filterwarnings("error")
def test_a_search_may_pass_through_parameters_that_are_out_of_range():
    strikes, first, right = np.linspace(0, 0.04, 9), [0.045, 0, 0.4], [0.025, 0.1, 0.24]

    def smile(x):
        return hjm.sabr_volatility(0.023, strikes, 30, x[0], 0.5, x[1], x[2], shift=0.03)

    with pytest.raises(UserWarning, match="out of its range"):
        smile(first)
    quotes, bounds = smile(right), ([1e-5, -0.99, 0.01], [1, 0.99, 2])
    fit = least_squares(lambda x: 1e4 * (smile(x) - quotes), first, bounds=bounds)
    assert fit.x == pytest.approx(right)
    assert brentq(lambda x: smile([x, *right[1:]])[4] - quotes[4], 1e-3, 0.1) == pytest.approx(
        0.025
    )
