import io
import warnings

import nbformat
import numpy as np
import pytest
from busy_machine import TIMEOUT_SECONDS
from hypothesis import given, settings
from hypothesis import strategies as st
from nbclient import NotebookClient
from support import CURVE, NEGATIVE, assert_within_error

import hjmlib as hjm
from hjmlib.teaching.stills import keep_stills

METHODS = ["exact", "step"]


def test_the_drift_has_its_textbook_form():
    tau, a, sigma = np.array([0, 1, 10]), 0.1, 0.01
    assert hjm.drift(hjm.ho_lee(sigma), tau) == pytest.approx(sigma**2 * tau)
    expected = sigma**2 / a * np.exp(-a * tau) * (1 - np.exp(-a * tau))
    assert hjm.drift(hjm.hull_white(a, sigma), tau) == pytest.approx(expected)
    assert hjm.drift(lambda t, tau: sigma * np.exp(-a * tau), tau) == pytest.approx(expected)


@settings(max_examples=25)
@given(
    st.sampled_from([CURVE, NEGATIVE]),
    st.floats(0, 0.5),
    st.floats(0.002, 0.02),
    st.floats(0.1, 12),
    st.floats(0, 8),
    st.sampled_from([None, 0.37, 2]),
)
def test_discounted_bonds_are_martingales_at_any_date_and_step(curve, a, sigma, t, tau, step):
    model = hjm.Model(curve, hjm.g2pp(a, sigma, 0.05, 0.005, -0.3))
    estimate = hjm.monte_carlo(
        model,
        lambda s: s.discount(t) * s.bond(t, t + tau),
        8192,
        1,
        step=step,
        sampling="antithetic",
    )
    assert_within_error(estimate, curve.discount(t + tau))


@pytest.mark.parametrize("method", METHODS)
def test_hull_white_forwards_have_the_known_mean_and_variance(method):
    a, sigma, t, tau, n = 0.2, 0.03, 4.3, np.array([0, 0.7, 6]), 40_000
    model = hjm.Model(CURVE, hjm.hull_white(a, sigma))
    f = hjm.simulate(model, [0, t], tau, n, seed=1, method=method).forwards
    spread = sigma * np.exp(-a * tau) * np.sqrt((1 - np.exp(-2 * a * t)) / (2 * a))
    lift = (sigma / a) ** 2 / 2 * ((1 - np.exp(-a * (t + tau))) ** 2 - (1 - np.exp(-a * tau)) ** 2)
    assert f[0, 0] == pytest.approx(CURVE.forward(tau), abs=1e-15)
    assert np.all(abs(f[:, 1].mean(axis=0) - CURVE.forward(t + tau) - lift) < 4 * spread / n**0.5)
    assert f[:, 1].std(axis=0) == pytest.approx(spread, rel=4 / (2 * n) ** 0.5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("times", [[1.3], np.arange(1, 9) / 4])
def test_each_paths_bonds_are_the_integral_of_its_forwards(model, method, times):
    tenors = np.linspace(0, 5, 201)
    paths = hjm.simulate(model, times, tenors, 50, seed=1, method=method, bonds=True)
    area = np.trapezoid(paths.forwards, tenors)
    assert paths.bonds[:, :, -1] == pytest.approx(np.exp(-area), rel=2e-5)
    assert paths.discount.shape == (50, len(times))


def test_a_curve_dependent_function_that_ignores_the_curve_matches_the_closed_form():
    cap = hjm.Cap(0.04, 0.4, 2.9)
    mine = hjm.Model(CURVE, lambda t, tau, f: np.array([0.01 * np.exp(-0.1 * tau), 0.004 + 0 * f]))
    same = hjm.Model(CURVE, hjm.g2pp(0.1, 0.01, 0, 0.004, 0))
    assert_within_error(hjm.monte_carlo(mine, cap, 16_384, seed=1), hjm.closed_form(same, cap))


@pytest.mark.parametrize("method", METHODS)
def test_a_price_of_risk_lowers_the_drift_by_psi_nu(method):
    model = hjm.Model(CURVE, hjm.ho_lee(0.01))
    neutral, real = (
        hjm.simulate(model, [3], [0, 4], 10, 1, method=method, price_of_risk=psi).forwards
        for psi in (0, 0.2)
    )
    assert real - neutral == pytest.approx(np.full((10, 1, 2), -0.2 * 0.01 * 3))


def test_a_seed_repeats_and_another_differs(model):
    first, again, other = (hjm.simulate(model, [1], [5], 9, seed).forwards for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.allclose(first, other)


def test_discounts_that_vary_too_much_get_the_warning_that_a_price_gets(model):
    with pytest.warns(UserWarning, match="Over 70 years.*vary too much for 1,000 paths"):
        hjm.simulate(model, [40], [30], 1000, seed=1, bonds=True)
    with warnings.catch_warnings(action="error"):
        paths = hjm.simulate(model, [10], [30], 1000, seed=1, bonds=True)
    values = paths.discount[:, 0] * paths.bonds[:, 0, 0]
    assert abs(values.mean() - model.curve.discount(40)) < 4 * values.std() / np.sqrt(1000)


@pytest.mark.parametrize("terminal", [True, False])
def test_a_long_run_shows_progress_on_a_terminal_and_not_in_a_log(model, monkeypatch, terminal):
    monkeypatch.delenv("TQDM_DISABLE")
    monkeypatch.setattr("hjmlib.simulation.workers.PROGRESS_DELAY_SECONDS", -1)
    monkeypatch.setattr("sys.stderr", stream := io.StringIO())
    stream.isatty = lambda: terminal
    shown, tqdm = [], pytest.importorskip("tqdm").tqdm
    # tqdm reads TQDM_DISABLE when it is imported, so its own default is put back.
    monkeypatch.setattr(
        "tqdm.tqdm", lambda **k: shown.append(tqdm(**{"disable": False} | k)) or shown[0]
    )
    hjm.monte_carlo(model, hjm.ZeroBond(1), 5000, seed=1)
    if terminal:
        assert shown[0].n == shown[0].total == 5000 and "path" in stream.getvalue()
    else:
        assert stream.getvalue() == ""


def test_a_progress_bar_leaves_nothing_in_a_notebook(monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE")
    source = """import hjmlib as hjm
hjm.simulation.workers.PROGRESS_DELAY_SECONDS = -1
model = hjm.Model(hjm.Curve([0], [0.04]), hjm.ho_lee(0.01))
print(hjm.monte_carlo(model, hjm.ZeroBond(1), 5000, seed=1).paths)"""
    notebook, seen = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)]), []

    class Client(NotebookClient):
        def process_message(self, message, *rest):
            seen.append(str(message["content"].get("data")))
            return super().process_message(message, *rest)

    Client(notebook, timeout=TIMEOUT_SECONDS).execute()
    keep_stills(notebook)  # as slides and books do
    assert [output.get("text") for output in notebook.cells[0].outputs] == ["5000\n"]
    assert any("/5000 [" in data for data in seen)


@pytest.mark.parametrize("method", ["exact", "step"])
def test_times_that_differ_only_by_rounding_are_one_date(model, method):
    paths = hjm.simulate(model, [0.3, 0.1 + 0.2, 1], [0, 2, 5], 8, 1, method=method, bonds=True)
    for values in (paths.forwards, paths.bonds, paths.discount):
        assert values[:, 1] == pytest.approx(values[:, 0], rel=1e-12)
    assert paths.discount[:, 1] == pytest.approx(model.curve.discount(0.3), rel=0.01)
