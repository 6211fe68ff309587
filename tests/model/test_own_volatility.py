"""A volatility that the reader wrote as a function: its jumps, its arguments and its travels."""

import subprocess
import sys
import threading

import numpy as np
import pytest
from calls import CAP, MODEL
from scipy.integrate import quad
from support import CURVE, assert_within_error, flat
from threadpoolctl import threadpool_info, threadpool_limits

import hjmlib as hjm

JUMPS = {
    "a pulse": (lambda t, tau: 0.02 if 6.2 <= t < 8.3 else 0.01, [6.2, 8.3]),
    "two days": (lambda t, tau: 0.05 if 0.3 <= t < 0.306 else 0.01, [0.3, 0.306]),
    "ten days, later": (lambda t, tau: 0.05 if 7.3 <= t < 7.33 else 0.01, [7.3, 7.33]),
    "after 30 years": (lambda t, tau: 0.01 if t < 41.3 else 0.02, [41.3]),
    "a swap of factors": (lambda t, tau: [0.01 * (t < 2.2), 0.01 * (t >= 2.2)], [2.2]),
    "small, on a slope": (lambda t, tau: 0.01 + t / 1000 + 2e-5 * (t > 3.1), [3.1]),
    "at long tenors": (lambda t, tau: 0.01 + 0.01 * (t > 3.1) * (tau > 15), [3.1]),
    "a table that ends": (lambda t, tau: [0.01, 0.02, 0.01][int(t / 1.1)], [1.1, 2.2]),
    "smooth": (lambda t, tau: 0.01 + 0.005 * np.sin(2 * np.pi * t), []),
    "a corner": (lambda t, tau: np.interp(t, [0, 2.3, 5], [0.01, 0.02, 0.01]), []),
}


@pytest.mark.parametrize("name", JUMPS)
def test_jumps_in_time_are_found(name):
    function, breaks = JUMPS[name]
    assert hjm.volatility(function).breaks == pytest.approx(breaks, abs=1e-9)


def test_a_pulse_is_priced_by_its_variance():
    swaption, sigma = hjm.Swaption(0.04, 9, 14), np.sqrt((6.9 * 0.01**2 + 2.1 * 0.02**2) / 9)
    pulse, even = (hjm.Model(CURVE, vol) for vol in (JUMPS["a pulse"][0], hjm.ho_lee(sigma)))
    assert hjm.closed_form(pulse, swaption) == pytest.approx(hjm.closed_form(even, swaption))


@pytest.mark.parametrize("ageing", [0, 1])
def test_a_jump_in_tenor_or_in_maturity_is_integrated(ageing):
    vol = hjm.volatility(lambda t, tau: np.where(tau + ageing * t < 2.3, 0.02, 0.01))

    def gap(u):
        return 0.01 * (1 + np.clip(2.3 - ageing * u - (2 - u), 0, 1))

    expected = quad(lambda u: gap(u) ** 2, 0, 2, points=[0.7])[0]
    assert hjm.bond_variance(vol, 2, 3) == pytest.approx(expected, rel=5e-4)  # corners remain


def test_a_default_argument_is_a_constant_whatever_its_name():
    expected = hjm.closed_form(hjm.Model(CURVE, hjm.ho_lee(0.01)), CAP)
    for function in (
        lambda t, tau, f=2: 0.005 * f,
        lambda t, tau, k=2: 0.005 * k,
        lambda t, tau, f=np.sqrt: 0.005 * f(4),
        lambda t, tau, k=2, f=None: 0.005 * k,
    ):
        assert hjm.closed_form(hjm.Model(CURVE, function), CAP) == pytest.approx(expected)
    assert not hjm.volatility(lambda t, tau, forward=None: 0.2 * forward).deterministic
    with pytest.warns(UserWarning, match="f=0.5 is taken for the forward"):
        hjm.volatility(lambda t, tau, f=0.5: 0.02 * f)


def test_a_contract_off_the_market_models_grid_names_the_period():
    curve, caplet = flat(4 * np.log(1.01)), hjm.Cap(0.04, 0.25, 0.5, 0.25)
    coarse, fine = (hjm.Model(curve, hjm.market_model(0.2, period)) for period in (0.5, 0.25))
    with pytest.raises(ValueError, match="period=0.25"):
        hjm.monte_carlo(coarse, caplet)
    with pytest.raises(ValueError, match="period=0.25"):
        hjm.vega(coarse, 2 * caplet)
    assert_within_error(hjm.monte_carlo(fine, caplet, seed=1), 0.000391, bias=2e-6)
    for other in (
        hjm.Swaption(0.04, 0.75, 1.75),
        hjm.Bermudan(0.04, 0.5, 1.25, 0.25),
        hjm.Cap(0.04, 0.5, 1, overnight=True),
        lambda scenario: scenario.simple_rate(0.75, 1),
    ):
        with pytest.warns(UserWarning, match="period"):
            hjm.monte_carlo(coarse, other, 64, 1)


def test_a_price_of_nothing_from_no_paying_path_is_warned_of():
    with pytest.warns(UserWarning, match="No path paid"):
        hjm.monte_carlo(MODEL, hjm.Cap(0.15, 0.5, 1), 256, 1)


NOTEBOOK = """
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
import numpy as np
import hjmlib as hjm

level = 0.2
def vol(t, tenor, forward):
    return level * forward * np.exp(-0.1 * tenor)

model = hjm.Model(hjm.Curve([0], [0.04]), vol)
book = [hjm.Cap(0.04, 0.5, 1), lambda scenario: scenario.discount(1)]
with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
    there = hjm.monte_carlo(model, book, 256, 1, executor=pool)
assert there == hjm.monte_carlo(model, book, 256, 1)
"""


def test_functions_from_a_notebook_reach_a_process_that_cannot_import_them():
    result = subprocess.run([sys.executable, "-c", NOTEBOOK], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_runs_that_overlap_give_blas_its_threads_back():
    entered, leave = ([threading.Event(), threading.Event()] for _ in range(2))

    def price(i):
        def payoff(scenario):
            if scenario.paths > 3:  # the real paths, and not the rehearsal
                entered[i].set()
                leave[i].wait()
            return scenario.discount(1)

        hjm.monte_carlo(MODEL, payoff, 8, sampling="plain")

    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        threads = [threading.Thread(target=price, args=(i,)) for i in range(2)]
        for thread, event in zip(threads, entered, strict=True):
            thread.start()
            event.wait()
        for thread, event in zip(threads, leave, strict=True):  # the first in is the first out
            event.set()
            thread.join()
        assert threadpool_info()[: len(before)] == before


def test_steps_in_maturity_are_not_taken_for_breaks_in_time():
    assert not hjm.volatility(lambda t, tau: 0.01 + 0.002 * (t + tau > 20.3)).breaks


def test_under_a_floor_a_bermudan_with_one_date_is_its_european():
    model = hjm.Model(flat(0.05), hjm.lognormal(0.5))
    book = [hjm.Bermudan(0.05, 5, 6), hjm.Swaption(0.05, 5, 6)]
    bermudan, european = hjm.monte_carlo(model, book, 1024, 1, step=1)
    assert bermudan.value == pytest.approx(european.value, rel=1e-12)
