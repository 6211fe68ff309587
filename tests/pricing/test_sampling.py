"""Variance reduction, honest errors, books, Greeks and workers."""

import _thread
import signal
import threading
import time
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from scipy.stats import skew
from support import CURVE, assert_within_error, flat

import hjmlib as hjm
from hjmlib.pricing.estimate import Accumulator, moments

CAP, SAMPLINGS = hjm.Cap(0.035, 0.5, 3), ["plain", "antithetic", "sobol"]
HULL_WHITE = hjm.Model(flat(0.04), hjm.hull_white(0.03, 0.01))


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


@pytest.mark.slow
@pytest.mark.parametrize(
    "contract, paths, warned",
    [
        (hjm.Swaption(0.04, 30, 50, payer=False), 4096, (0, 0.2)),
        (hjm.ZeroBond(30), 1024, (0, 0.01)),
        (hjm.Cap(0.075, 1, 1.5), 4096, (0.99, 1)),
    ],
)
def test_skewed_payoffs_are_covered_or_warned_of(contract, paths, warned):
    exact, covered, doubted = hjm.closed_form(HULL_WHITE, contract), [], []
    for seed in range(400):
        with warnings.catch_warnings(record=True, action="always") as caught:
            low, high = hjm.monte_carlo(HULL_WHITE, contract, paths, seed).interval()
        covered.append(low < exact < high)
        doubted.append(bool(caught))
    assert np.mean(covered) < 0.98 and np.mean(np.logical_or(covered, doubted)) >= 0.93
    assert warned[0] <= np.mean(doubted) <= warned[1]


def test_a_sobol_interval_is_longer_on_the_side_of_the_tail():
    means, accumulator = 2.0 ** np.arange(16), Accumulator("sobol")
    for mean in means:
        accumulator.add(moments(np.array([[mean], [-mean]]), "sobol"))
    bought, sold = accumulator.estimates()
    low, high = bought.interval()
    assert low == pytest.approx(means.mean() - 2.13145 * means.std(ddof=1) / 4, abs=0.01)
    assert high - bought.value > 1.5 * (bought.value - low)
    assert sold.interval() == pytest.approx((-high, -low))
    plain = hjm.monte_carlo(HULL_WHITE, CAP, 4096, seed=1, sampling="plain")
    assert np.mean(plain.interval()) == pytest.approx(plain.value)
    assert plain.interval(1) == bought.interval(1) == (-np.inf, np.inf)


def test_uneven_batches_merge_to_the_skewness_of_all_their_paths():
    values, accumulator = np.random.default_rng(1).lognormal(size=(2, 100)), Accumulator("plain")
    for batch in np.split(values, [1, 30], axis=1):
        accumulator.add(moments(batch, "plain"))
    assert accumulator.skewness() == pytest.approx(skew(values, axis=1) / 10)


def with_controls(*controls):
    return hjm.monte_carlo(HULL_WHITE, CAP, 4096, 1, sampling="plain", controls=controls)


@pytest.mark.parametrize("size", [1e-9, 1e7, 1e12])
def test_the_size_of_a_control_does_not_matter(size):
    swap = hjm.Swap(0.035, 0.5, 3, 0.5)
    unit, sized = (with_controls(swap, held * hjm.ZeroBond(1)) for held in (1, size))
    assert (sized.value, sized.stderr) == pytest.approx((unit.value, unit.stderr), rel=1e-8)


@pytest.mark.parametrize("size", [1, 1e9])
def test_a_control_that_is_only_rounding_error_is_ignored(size):
    nothing = CAP - hjm.Floor(0.035, 0.5, 3) - hjm.Swap(0.035, 0.5, 3, 0.5)
    found, alone = with_controls(size * nothing, size * hjm.ZeroBond(0)), with_controls()
    assert found.value == pytest.approx(alone.value, rel=1e-12)


def test_a_worthless_contract_is_named_and_does_not_hold_up_the_others():
    with pytest.warns(UserWarning, match=r"No path.*instrument\[1\] = Cap\(strike=0.15") as caught:
        cap, _ = hjm.monte_carlo(HULL_WHITE, [CAP, hjm.Cap(0.15, 0.5, 1)], seed=1, stderr=1e-4)
    assert len(caught) == 1 and cap.paths <= 2**18
    assert_within_error(cap, hjm.closed_form(HULL_WHITE, CAP))
    book = {"cash": hjm.ZeroBond(0), "cap": CAP}
    with pytest.warns(UserWarning, match=r"not reached for instrument\['cap'\]"):
        hjm.monte_carlo(HULL_WHITE, book, 1024, seed=1, stderr=1e-9)


@pytest.mark.filterwarnings("error")
def test_a_run_does_not_stop_on_an_error_from_a_few_paths():
    caplet = hjm.Cap(0.0755, 1, 1.5)
    estimate = hjm.monte_carlo(HULL_WHITE, caplet, seed=1, stderr=1e-4)
    assert estimate.paths > 2**16
    assert_within_error(estimate, hjm.closed_form(HULL_WHITE, caplet))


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
    with pytest.warns(UserWarning, match="No path paid"):
        hjm.monte_carlo(model, hjm.Cap(0.15, 0.5, 1), 2**17, seed=1, stderr=1e-9)
    with pytest.warns(UserWarning, match="A few of the 4,096 paths decide vega"):
        hjm.vega(model, hjm.Cap(0.065, 1, 1.5), 4096, seed=1)


@pytest.mark.filterwarnings("error")
def test_more_paths_can_bear_wider_discounts():
    bond = hjm.ZeroBond(70)  # the variance of its log is 3.1
    with pytest.raises(UserWarning, match="vary too much for 4,096 paths"):
        hjm.simulate(HULL_WHITE, [70], [0], 4096, seed=1)
    assert_within_error(hjm.monte_carlo(HULL_WHITE, bond, 2**20, seed=1), np.exp(-0.04 * 70))


def test_deltas_on_a_curve_that_touches_the_floor():
    model = hjm.Model(hjm.Curve([0, 5], [0, 0.03]), hjm.lognormal(0.2))
    delta = hjm.key_rate_deltas(model, hjm.ZeroBond(2), [0], 4096, seed=1)[0]
    assert delta.value == pytest.approx(-2e-4 * model.curve.discount(2), rel=1e-3)
