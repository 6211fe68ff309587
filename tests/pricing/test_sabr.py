import numpy as np
import pytest
import QuantLib as ql

import hjmlib as hjm

KINDS = {"normal": ql.Normal, "black": ql.ShiftedLognormal}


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
