from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from support import CURVE, NEGATIVE

import hjmlib as hjm

MODEL = hjm.Model(CURVE, hjm.g2pp(0.5, 0.012, 0.05, 0.008, -0.7))


@pytest.mark.parametrize("method", ["exact", "step"])
@pytest.mark.parametrize("curve, strike, payer", [(CURVE, 0.04, True), (NEGATIVE, -0.006, False)])
def test_discounted_expected_exposure_is_the_swaption_strip(curve, strike, payer, method):
    model, swap = hjm.Model(curve, MODEL.vol), hjm.Swap(strike, 0, 6, 1, payer)
    result = hjm.exposure(model, swap, range(1, 8), 40_000, seed=1, method=method)
    strip = [hjm.closed_form(model, hjm.Swaption(strike, t, 6, 1, payer)) for t in range(1, 6)]
    assert np.all(abs(result.discounted - [*strip, 0, 0]) <= 4 * result.discounted_stderr)


def test_a_fixing_between_exposure_dates_is_simulated_on_its_own_date():
    # In its last period a swap's sign is settled by the fixing, so its exposure is a caplet.
    result = hjm.exposure(MODEL, hjm.Swap(0.04, 0.3, 3.3), [2.9], 100_000, seed=1)
    caplet = hjm.closed_form(MODEL, hjm.Cap(0.04, 2.3, 3.3, 1))
    assert abs(result.discounted[0] - caplet) < 4 * result.discounted_stderr[0] < 0.02 * caplet


def test_netting_adds_values_path_by_path_whatever_the_executor():
    times, one = [0, 0.4, 2.6], hjm.Swap(0.04, 0, 5, 0.5)
    alone = hjm.exposure(MODEL, one, times, 500, seed=1)
    with ThreadPoolExecutor(3) as pool:
        net = hjm.exposure(
            MODEL, [one, hjm.Swap(0.04, 0, 5, 0.5, False, 3)], times, 500, 1, executor=pool
        )
    assert net.values == pytest.approx(-2 * alone.values)
    assert alone.values[:, 0] == pytest.approx(hjm.closed_form(MODEL, one))
    assert np.mean(alone.values[:, 2] <= alone.pfe(0.9)[2]) == pytest.approx(0.9, abs=0.002)


def test_a_term_premium_lowers_a_payers_exposure():
    model, swap = hjm.Model(CURVE, hjm.ho_lee(0.01)), hjm.Swap(0.04, 0, 10)
    neutral, real = (hjm.exposure(model, swap, [3], 1000, 1, price_of_risk=psi) for psi in (0, 0.2))
    assert np.all(real.values < neutral.values)


def test_the_backtest_is_calibrated_on_a_world_that_follows_the_model():
    rng, tenors = np.random.default_rng(1), np.array([0.5, 1, 2, 5])
    level = 0.04 + 0.005 * rng.standard_normal((20_000, 1)).cumsum(axis=0) / np.sqrt(252)
    history = hjm.make_history(pd.DataFrame(level + 0 * tenors, columns=tenors))
    result = hjm.backtest(history, horizon=0.2, window=2, factors=1, every=0.2)
    outside = (result["actual"] < result["low"]) | (result["actual"] > result["high"])
    assert abs(outside.mean() - 0.1) < 3 * np.sqrt(0.09 / len(result))


def test_the_backtest_does_not_look_ahead(history):
    past = history.between(None, "2012")
    changed = past.quotes.copy()
    changed.loc["2011-07":] *= 2
    first, second = (hjm.backtest(h, every=0.25) for h in (past, hjm.make_history(changed, "par")))
    early, band = first["made"] < "2011-07", ["low", "mean", "high"]
    assert first[early][band].to_numpy() == pytest.approx(second[early][band].to_numpy(), abs=1e-9)
    assert not np.allclose(first[early]["actual"], second[early]["actual"])
