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
