import numpy as np
import pytest
from support import CURVE, assert_within_error, flat

import hjmlib as hjm

MODEL = hjm.Model(flat(0.04), hjm.hull_white(0.03, 0.01))
SWAP = hjm.Swap(np.expm1(0.04), 0, 10)
YEARS = np.arange(1, 10)


def test_quantlibs_strip_of_swaptions():
    estimate = hjm.cva(MODEL, [SWAP], YEARS, hazard=0.02, recovery=0.4, paths=65_536, seed=1)
    assert_within_error(estimate, 0.002425198)
    assert estimate.stderr < 1e-6


def test_a_hazard_for_each_uneven_interval():
    model = hjm.Model(CURVE, hjm.g2pp(0.5, 0.012, 0.05, 0.008, -0.7))
    survival = np.exp([0, -0.01, -0.01, -0.01 - 4 * 0.07])
    options = hjm.closed_form(model, [hjm.Swaption(0.04, t, 10, payer=False) for t in (1, 3, 7)])
    swaps = 5 * hjm.Swap(0.04, 0, 10, payer=False)
    with pytest.warns(UserWarning, match="stops at 7, so later defaults are left out"):
        estimate = hjm.cva(model, swaps, [1, 3, 7], [0.01, 0, 0.07], 0.25, seed=1)
    assert_within_error(estimate, 5 * 0.75 * -np.diff(survival) @ options)


@pytest.mark.parametrize("months", [12, 18, 22])
def test_times_that_stop_inside_the_last_period_get_a_warning(months):
    with pytest.warns(UserWarning, match="later defaults are left out"):
        hjm.cva(
            MODEL, hjm.Swap(SWAP.strike, 0, 2), np.arange(1, months + 1) / 12, paths=1024, seed=1
        )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("months", [23, 24, 30])
def test_times_that_cover_the_swap_give_a_strip_of_caplets(months):
    # In the first year V(t) is Z(t, 1) − (1 + K)·Z(t, 2), since the first period is at par. In the
    # second, the caplet's payment is known.
    K, dates = SWAP.strike, np.arange(1, 24) / 12
    Z = MODEL.curve.discount([1, 2])
    variance = np.exp(-0.06 * (1 - dates.clip(max=1))) - np.exp(-0.06)
    variance *= (0.01 * -np.expm1(-0.03) / 0.03) ** 2 / 0.06
    defaults = -np.diff(np.exp(-0.02 * dates), prepend=1)
    expected = 0.6 * defaults @ hjm.black(Z[0], (1 + K) * Z[1], variance)
    assert expected == pytest.approx(7.07e-5, abs=1e-7)
    estimate = hjm.cva(MODEL, hjm.Swap(K, 0, 2), np.arange(1, months + 1) / 12, paths=4096, seed=1)
    assert_within_error(estimate, expected)


def test_a_swap_that_ends_before_the_first_time_gets_a_warning():
    with pytest.warns(UserWarning, match="swap that ends at 1, so that swap is left out"):
        hjm.cva(MODEL, [SWAP, 100 * hjm.Swap(0.03, 0, 1, 0.25)], YEARS, paths=1024, seed=1)


def test_opposite_swaps_net_to_nothing_between_payments():
    both = [SWAP, hjm.Swap(SWAP.strike, 0, 10, payer=False)]
    assert hjm.cva(MODEL, SWAP, [0, 0.4, 9.7], paths=1024, seed=1).value > 1e-4
    with pytest.warns(UserWarning, match="too rare"):
        assert hjm.cva(MODEL, both, [0, 0.4, 9.7], paths=1024, seed=1).value == 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("safe", [{"hazard": 0}, {"recovery": 1}])
def test_no_loss_costs_nothing(safe):
    assert hjm.cva(MODEL, SWAP, YEARS, **safe).value == 0


@pytest.mark.parametrize(
    "change, message",
    [
        ({"recovery": 40}, "from 0 to 1. For 40% write 0.4"),
        ({"recovery": -0.1}, "from 0 to 1"),
        ({"hazard": -0.01}, "none below zero"),
        ({"hazard": [0.01, 0.02]}, "one for each of times"),
        ({"hazard": 200}, "write 0.02"),
        ({"times": [12, 24]}, "no date before the swaps end"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ValueError, match=message):
        hjm.cva(MODEL, SWAP, **{"times": YEARS} | change)
