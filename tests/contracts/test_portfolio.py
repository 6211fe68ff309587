"""Arithmetic on contracts."""

import pickle

import numpy as np
import pytest
from calls import HISTORY, MODEL
from support import CURVE, assert_within_error

import hjmlib as hjm

CAP, FLOOR = hjm.Cap(0.03, 1, 5), hjm.Floor(0.03, 1, 5)
BOOK = 1e6 * CAP - 1e6 * FLOOR


def swap_value(curve):
    Z = curve.discount(np.arange(1, 5.1, 0.5))
    return 1e6 * (Z[0] - Z[-1] - 0.015 * Z[1:].sum())


def test_a_cap_less_a_floor_is_a_swap_by_formula_and_by_simulation():
    assert hjm.closed_form(MODEL, BOOK) == pytest.approx(swap_value(CURVE), rel=1e-12)
    estimate = hjm.monte_carlo(MODEL, BOOK, seed=1)
    assert_within_error(estimate, swap_value(CURVE))
    assert float(estimate) == estimate.value


def test_it_has_the_swaps_greeks():
    deltas = hjm.key_rate_deltas(MODEL, BOOK, seed=1)
    parallel = (swap_value(CURVE.shifted(1e-4)) - swap_value(CURVE.shifted(-1e-4))) / 2
    assert sum(map(float, deltas.values())) == pytest.approx(parallel, rel=1e-4)
    assert_within_error(hjm.vega(MODEL, BOOK, seed=1), 0)
    assert hjm.error_budget(HISTORY, BOOK, CURVE, 64, resamples=2).sampling < 1e-6


@pytest.mark.parametrize(
    "book, caps, floors",
    [
        (CAP * 2 + FLOOR / 4, 2, 0.25),
        (-CAP, -1, 0),
        (np.float64(3) * (CAP - FLOOR) - np.int64(2) * (+CAP), 1, -3),
        (sum([CAP, CAP, FLOOR]), 2, 1),
        (np.dot([2, -1], [CAP, FLOOR]), 2, -1),
        (0 - CAP, -1, 0),
        (pickle.loads(pickle.dumps(BOOK)), 1e6, -1e6),
    ],
)
def test_prices_add_up(book, caps, floors):
    cap, floor = hjm.closed_form(MODEL, [CAP, FLOOR])
    assert hjm.closed_form(MODEL, book) == pytest.approx(caps * cap + floors * floor)


def test_closed_form_takes_a_dict():
    prices = hjm.closed_form(MODEL, {"bond": hjm.ZeroBond(3), "book": BOOK})
    assert prices == pytest.approx({"bond": CURVE.discount(3), "book": swap_value(CURVE)})


def test_a_payoff_of_ones_own_can_be_added_on_either_side():
    def bond(scenario):
        return scenario.discount(3)

    first, second = hjm.monte_carlo(MODEL, [bond - 2 * CAP, 2 * CAP - bond], seed=1)
    assert first.value == -second.value
    assert_within_error(first, CURVE.discount(3) - 2 * hjm.closed_form(MODEL, CAP))
    with pytest.raises(ValueError, match="do not average"):
        hjm.monte_carlo(MODEL, CAP + (lambda scenario: scenario.discount(1).mean()))


def test_a_bermudan_that_was_sold_is_exercised_by_its_buyer():
    bermudan = hjm.Bermudan(0.04, 1, 4)
    bought, sold = (hjm.monte_carlo(MODEL, x, 4096, 1) for x in (bermudan, -5 * bermudan))
    assert sold.value == pytest.approx(-5 * bought.value)


def test_a_sum_of_swaps_has_an_exposure():
    summed = 3 * hjm.Swap(0.04, 0, 5) - hjm.Swap(0.03, 1, 4)
    listed = [hjm.Swap(0.04, 0, 5, notional=3), hjm.Swap(0.03, 1, 4, payer=False)]
    first, second = (hjm.exposure(MODEL, x, [0.5, 2], 100, 1).values for x in (summed, listed))
    assert first == pytest.approx(second)


def test_what_has_no_meaning_is_refused():
    for nonsense in (lambda: CAP * FLOOR, lambda: CAP + 1, lambda: "2" * CAP, lambda: 1 / CAP):
        with pytest.raises(TypeError):
            nonsense()
    with pytest.raises(ValueError, match="quantity is nan"):
        np.nan * CAP


@pytest.mark.parametrize("kind", [hjm.Swaption, hjm.Bermudan, hjm.Swap, hjm.Cap])
def test_changing_the_dates_that_a_contract_hands_out_leaves_it_alone(kind):
    contract = kind(0.04, 5, 10, 1)
    dates = contract.dates
    dates -= 5
    assert contract.dates.tolist() == [5, 6, 7, 8, 9, 10]
