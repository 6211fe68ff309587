import numpy as np
import pytest
from references import hull_white_bermudan
from support import CURVE, NEGATIVE, assert_within_error, flat, from_key, humped, key_cases

import hjmlib as hjm

ONE_FACTOR = [
    case
    for case in key_cases("bermudan_swaption", "european_swaption")
    if case["model"] in ("ho_lee", "hull_white")
]
BERMUDAN = hjm.Bermudan(0.04, 1, 10)


@pytest.mark.parametrize("case", ONE_FACTOR)
def test_quantlibs_prices(case):
    assert hjm.grid_price(*from_key(case)) == pytest.approx(case["value"], rel=1e-5)


@pytest.mark.parametrize("a, sigma, price", [(0, 0.012, 0.24402), (-0.03, 0.01, 0.31158)])
def test_long_receivers_whose_value_is_in_the_tail(a, sigma, price):
    model = hjm.Model(flat(0.03), hjm.hull_white(a, sigma))
    receiver = hjm.Bermudan(0.03, 10, 40, payer=False)
    assert hjm.grid_price(model, receiver) == pytest.approx(price, abs=5e-6)


@pytest.mark.parametrize("a", [-0.05, 0.3, 5])
@pytest.mark.parametrize("curve, strike", [(CURVE, 0.042), (NEGATIVE, -0.006)])
def test_short_periods_and_odd_dates_against_a_lattice(curve, strike, a):
    bermudan = hjm.Bermudan(strike, 0.37, 3.37, 0.25, payer=a > 0)
    price = hjm.grid_price(hjm.Model(curve, hjm.hull_white(a, 0.01)), bermudan)
    assert price == pytest.approx(hull_white_bermudan(curve, a, 0.01, bermudan), rel=1e-4)


def test_a_scale_in_time():
    model = hjm.Model(CURVE, hjm.hull_white(0.05, 0.01).scaled([1.6, 0, 0.7], [1.3, 4.5, 9]))
    european = hjm.Swaption(0.045, 6, 10)
    assert hjm.grid_price(model, european) == pytest.approx(hjm.closed_form(model, european), 1e-5)
    price = hjm.grid_price(model, BERMUDAN)
    assert_within_error(hjm.monte_carlo(model, BERMUDAN, seed=1), price, bias=0.002 * price)


def test_hull_white_as_a_readers_own_function():
    own = hjm.Model(CURVE, lambda t, tenor: -0.01 * np.exp(-0.1 * tenor))
    assert hjm.grid_price(own, BERMUDAN) == pytest.approx(0.04707324256, rel=1e-5)


@pytest.mark.parametrize("expiry", [0, 2])
def test_with_no_volatility_it_is_the_best_of_the_swaps(expiry):
    model = hjm.Model(CURVE, hjm.ho_lee(0))
    best = max(hjm.closed_form(model, hjm.Swap(0.042, t, 10)) for t in range(expiry, 10))
    assert hjm.grid_price(model, hjm.Bermudan(0.042, expiry, 10)) == pytest.approx(best, rel=1e-9)


def test_a_book_is_the_sum_of_its_legs():
    model, european = hjm.Model(CURVE, hjm.ho_lee(0.01)), hjm.Swaption(0.04, 3, 10)
    expected = 100 * (0.06230159507 - hjm.closed_form(model, european))
    assert hjm.grid_price(model, 100 * (BERMUDAN - european)) == pytest.approx(expected, rel=1e-5)


def test_a_callable_bond_is_bonds_less_a_bermudan():
    model, call = hjm.Model(CURVE, hjm.hull_white(0.1, 0.01)), hjm.Bermudan(0.04, 1, 10, 1, False)
    bond = hjm.ZeroBond(10) + sum(0.04 * hjm.ZeroBond(t) for t in range(1, 11))
    straight = CURVE.discount(10) + 0.04 * CURVE.discount(np.arange(1, 11)).sum()
    option = hull_white_bermudan(CURVE, 0.1, 0.01, call)
    assert hjm.grid_price(model, bond - call) == pytest.approx(straight - option, abs=1e-4 * option)
    prices = hjm.grid_price(model, {"bond": bond, "call": call})
    assert prices == pytest.approx({"bond": straight, "call": option}, rel=1e-4)


@pytest.mark.parametrize(
    "vol",
    [
        hjm.g2pp(0.5, 0.012, 0.05, 0.008, -0.7),
        hjm.lognormal(0.2),
        humped,
        lambda t, tenor: 0.01 * np.exp(-(0.1 if t < 5 else 0.2) * tenor),
        lambda t, tenor: 0.001 * tenor,
    ],
)
def test_a_model_with_no_single_state_is_sent_to_monte_carlo(vol):
    with pytest.raises(ValueError, match="needs one factor.*Use monte_carlo"):
        hjm.grid_price(hjm.Model(CURVE, vol), BERMUDAN)


def test_other_contracts_and_wild_models_are_refused():
    with pytest.raises(ValueError, match="Use monte_carlo"):
        hjm.grid_price(hjm.Model(CURVE, hjm.ho_lee(0.01)), BERMUDAN + (lambda s: s.discount(1)))
    with pytest.raises(ValueError, match="Lower the volatility"):
        hjm.grid_price(hjm.Model(CURVE, hjm.hull_white(-0.2, 0.02)), hjm.Bermudan(0.04, 10, 50))
