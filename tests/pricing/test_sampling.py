"""Variance reduction, honest errors, books, Greeks and workers."""

import _thread
import signal
import threading
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from support import CURVE, assert_within_error

import hjmlib as hjm

CAP, SAMPLINGS = hjm.Cap(0.035, 0.5, 3), ["plain", "antithetic", "sobol"]


@pytest.mark.slow
@pytest.mark.parametrize("controls", [[], [hjm.ZeroBond(3), hjm.Floor(0.035, 0.5, 3)]])
@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_intervals_cover_and_errors_are_the_size_that_they_claim(model, sampling, controls):
    exact, runs = hjm.closed_form(model, CAP), 300
    estimates = [
        hjm.monte_carlo(model, CAP, 2100, seed, sampling=sampling, controls=controls)
        for seed in range(runs)
    ]
    covered = np.mean([e.interval()[0] < exact < e.interval()[1] for e in estimates])
    assert abs(covered - 0.95) < 3 * np.sqrt(0.95 * 0.05 / runs)
    actual = np.mean([(e.value - exact) ** 2 for e in estimates])
    assert np.sqrt(actual / np.mean([e.stderr**2 for e in estimates])) == pytest.approx(1, abs=0.15)


def test_each_technique_reduces_the_error(model):
    plain, antithetic, sobol = (hjm.monte_carlo(model, CAP, seed=1, sampling=s) for s in SAMPLINGS)
    controlled = hjm.monte_carlo(model, CAP, seed=1, sampling="plain", controls=[hjm.ZeroBond(3)])
    assert sobol.stderr < plain.stderr / 20 and antithetic.stderr < 0.8 * plain.stderr
    assert controlled.stderr < 0.6 * plain.stderr
    assert (plain.samples, antithetic.samples, sobol.samples) == (65_536, 32_768, 16)


@pytest.mark.parametrize("method", ["exact", "step"])
@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("paths", [1, 3, 17, 1001, 20_001])
def test_any_number_of_paths(model, paths, sampling, method):
    options = {"seed": 1, "sampling": sampling, "method": method}
    estimate = hjm.monte_carlo(model, CAP, paths, **options)
    assert estimate.paths == paths + (sampling == "antithetic")
    assert np.isfinite(estimate.stderr) == (paths > 1)
    if paths > 1000:
        assert_within_error(estimate, hjm.closed_form(model, CAP))
    assert hjm.simulate(model, [1], [0, 1], paths, **options).forwards.shape == (paths, 1, 2)


def test_a_book_shares_its_paths(model):
    book = {"near": hjm.Cap(0.035, 0.5, 2), "far": hjm.Cap(0.035, 2, 3), "both": CAP}
    prices = hjm.monte_carlo(model, book, 1000, seed=1, sampling="plain")
    assert prices["near"].value + prices["far"].value == pytest.approx(
        prices["both"].value, rel=1e-12
    )


def test_a_run_stops_at_the_requested_error_or_says_that_it_did_not(model):
    estimate = hjm.monte_carlo(model, CAP, seed=1, sampling="plain", stderr=2e-5)
    assert 1.5e-5 < estimate.stderr <= 2e-5
    with pytest.warns(UserWarning, match="was not reached"):
        assert hjm.monte_carlo(model, CAP, 1000, seed=1, stderr=1e-12).paths == 1000


def test_both_samplers_give_whole_curves_the_same_distribution(model):
    exact, stepped = (
        hjm.simulate(
            model, np.arange(1, 13) / 4, np.arange(21), 2**15, 1, method=m, sampling="sobol"
        )
        .forwards[:, ::4, ::5]
        .reshape(2**15, -1)
        for m in ("exact", "step")
    )
    assert exact.mean(axis=0) == pytest.approx(stepped.mean(axis=0), abs=1e-4)
    assert np.cov(exact.T) == pytest.approx(np.cov(stepped.T), abs=0.02 * exact.var(axis=0).max())


@pytest.mark.parametrize("method", ["exact", "step"])
def test_greeks_match_bumped_closed_forms(method):
    vol, keys = hjm.g2pp(0.5, 0.012, 0.05, 0.008, -0.7), [0, 1, 2, 5, 30]
    model, options = hjm.Model(CURVE, vol), {"paths": 8192, "seed": 1, "method": method}
    deltas = hjm.key_rate_deltas(model, CAP, keys, **options)
    for delta, tent in zip(deltas.values(), np.eye(5), strict=True):
        up, down = (
            hjm.closed_form(
                hjm.Model(
                    hjm.Curve(
                        CURVE.tenors, CURVE.forwards + np.interp(CURVE.tenors, keys, h * tent)
                    ),
                    vol,
                ),
                CAP,
            )
            for h in (1e-4, -1e-4)
        )
        assert_within_error(delta, (up - down) / 2)
    assert deltas[1].stderr < 0.01 * deltas[1].value
    up, down = (
        hjm.closed_form(hjm.Model(CURVE, hjm.g2pp(0.5, 0.012 * k, 0.05, 0.008 * k, -0.7)), CAP)
        for k in (1.01, 0.99)
    )
    assert_within_error(hjm.vega(model, CAP, **options), (up - down) / 2)


@pytest.mark.parametrize("method", ["exact", "step"])
def test_the_answer_does_not_depend_on_the_workers(model, method):
    def run(executor):
        options = {"seed": 1, "method": method, "executor": executor}
        paths = hjm.simulate(model, [1, 2], [0, 5], 40_000, **options)
        return hjm.monte_carlo(model, CAP, 20_000, **options), paths.forwards

    expected, forwards = run(None)
    for pool in (
        ThreadPoolExecutor(1),
        ThreadPoolExecutor(5),
        ProcessPoolExecutor(2, get_context("spawn")),
    ):
        with pool:
            estimate, others = run(pool)
        assert estimate.value == pytest.approx(expected.value, rel=1e-13)
        assert np.allclose(others, forwards, rtol=0, atol=1e-15)


def test_memory_does_not_grow_with_the_paths(model):
    peaks = []
    for paths in (2**19, 2**22):
        tracemalloc.start()
        with ThreadPoolExecutor(1) as one:
            hjm.monte_carlo(model, CAP, paths, seed=1, sampling="plain", executor=one)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_an_interrupt_stops_the_work(model, request):
    # A shell starts its background jobs deaf to interrupts, and this run would never end.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    calls, threads = [], threading.active_count()

    def payoff(scenario):
        calls.append(1)
        if len(calls) == 3:
            _thread.interrupt_main()
        time.sleep(0.05)
        return scenario.discount(1)

    with pytest.raises(KeyboardInterrupt):
        hjm.monte_carlo(model, payoff, 10**12, seed=1)
    assert len(calls) < 1000 and threading.active_count() <= threads


def test_an_interrupt_as_a_thread_starts_leaves_no_work_running(monkeypatch):
    working, workers, start = threading.Event(), [], threading.Thread.start

    def payoff(scenario):
        if threading.current_thread() is not threading.main_thread():
            workers.append(threading.current_thread())
            working.set()
            time.sleep(0.2)
        return scenario.discount(1)

    def start_and_interrupt(thread):
        start(thread)
        assert working.wait(60)
        raise KeyboardInterrupt

    monkeypatch.setattr(threading.Thread, "start", start_and_interrupt)
    with pytest.raises(KeyboardInterrupt):
        hjm.monte_carlo(hjm.Model(CURVE, hjm.ho_lee(0.01)), payoff, 10**12, seed=1)
    assert len(workers) == 1 and not workers[0].is_alive()


def test_errors_that_cannot_be_trusted_come_with_a_warning():
    model = hjm.Model(CURVE, hjm.ho_lee(0.01))
    with pytest.warns(UserWarning, match="vary too much"):
        hjm.monte_carlo(model, hjm.ZeroBond(100), 64, seed=1)
    with pytest.warns(UserWarning, match="was not reached"):
        hjm.monte_carlo(model, hjm.Cap(0.5, 0.5, 1), 2**17, seed=1, stderr=1e-9)


def test_deltas_on_a_curve_that_touches_the_floor():
    model = hjm.Model(hjm.Curve([0, 5], [0, 0.03]), hjm.lognormal(0.2))
    delta = hjm.key_rate_deltas(model, hjm.ZeroBond(2), [0], 4096, seed=1)[0]
    assert delta.value == pytest.approx(-2e-4 * model.curve.discount(2), rel=1e-3)
