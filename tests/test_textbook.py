"""hjmlib.textbook against the engine, with which it shares no code, and against QuantLib."""

import doctest

import numpy as np
import pytest
from scipy.stats import norm
from support import CURVE, from_key, key_cases

import hjmlib as hjm
from hjmlib import textbook as tb

VOL = hjm.g2pp(a=0.5, sigma=0.02, b=0.05, eta=0.015, rho=-0.6)


def on_grid(curve, vol, years, dt):
    """f0 and nu, as the simulation takes them."""
    dates = dt * np.arange(1, round(years / dt) + 1)
    return tb.bootstrap(curve.par_rate(dates, period=dt), dt), vol(0, dates[:-1])


def draws(*shape):
    return np.random.default_rng(1).standard_normal(shape)


@pytest.mark.parametrize("dt", [0.25, 0.5, 1])
def test_the_bootstrap_gives_the_engines_forwards_and_bonds(dt):
    dates = dt * np.arange(1, 21)
    par = -0.004 + 0.02 * np.sqrt(dates)
    f, curve = tb.bootstrap(par, dt), hjm.bootstrap(dates, par, period=dt)
    assert f == pytest.approx(curve.forward(dates - dt / 2), abs=1e-12)
    assert tb.discount(f, dt) == pytest.approx(curve.discount(dates), abs=1e-12)


@pytest.mark.parametrize("n", [2, 5])
def test_the_covariance_cancels_noise_that_would_treble_it(n):
    nu, dt = np.array([[0.01, 0.008], [0, 0.006]]), 1 / 252
    moves, errors = draws(2, 400_000, 2)
    f = np.cumsum(moves @ nu * np.sqrt(dt), axis=0) + 0.01 * np.sqrt(dt) * errors
    assert tb.covariance(f, dt, n) == pytest.approx(nu.T @ nu, abs=3e-6)


@pytest.mark.parametrize(
    "matrix",
    [
        [[2, 1], [1, 2]],
        [[3]],
        np.zeros((3, 3)),
        np.ones((4, 4)),
        1e-9 * np.cov(draws(12, 8)) - 1e-10,
    ],
)
def test_jacobi_gives_lapacks_eigenvalues(matrix):
    Sigma = np.array(matrix, float)
    lam, V = tb.jacobi(Sigma)
    close = dict(abs=1e-12 * np.abs(Sigma).max())
    assert lam == pytest.approx(np.linalg.eigvalsh(Sigma)[::-1], **close)
    assert V @ np.diag(lam) @ V.T == pytest.approx(Sigma, **close)
    assert pytest.approx(np.eye(len(V)), abs=1e-12) == V.T @ V


@pytest.fixture(scope="module")
def sample_nu(history):
    return tb.factors(tb.covariance(history.forwards.to_numpy(), 1 / 252, 5), 0.95)


def test_the_samples_factors_are_the_engines(history, sample_nu):
    tau = np.linspace(0, 40, 97)
    ours = tb.interpolate(sample_nu, history.forwards.columns, tau)
    theirs = hjm.estimate_volatility(history)(0, tau)
    signs = np.sign(np.sum(ours * theirs, axis=1, keepdims=True))
    assert signs * ours == pytest.approx(theirs, abs=1e-4)  # the engine drops the two end changes


@pytest.mark.parametrize("share, count", [(0.5, 1), (0.9, 2), (0.999, 3)])
def test_factors_are_kept_until_every_tenor_has_its_share(share, count):
    nu = np.array([[6, 6, 6], [3, 0, -3], [-1, 2, -1]]) * [[1], [1], [0.5]]
    kept = tb.factors(nu.T @ nu, share)
    assert len(kept) == count
    assert np.sum(kept**2, axis=0) == pytest.approx(np.sum(nu**2, axis=0))


def test_the_drift_is_the_engines():
    tau = np.linspace(0, 20, 4001)
    assert tb.drift(VOL(0, tau), tau) == pytest.approx(hjm.drift(VOL, tau), abs=1e-9)


def test_musielas_drift_is_the_speed_of_the_engines_mean_curve():
    tau, t = np.linspace(0, 10, 1001), 1e-4
    curve = hjm.Curve(tau, 0.05 - 0.01 * np.exp(-tau / 4))
    paths = hjm.simulate(hjm.Model(curve, VOL), [t], tau[::50], 2, seed=1, sampling="antithetic")
    speed = (paths.forwards[:, 0].mean(axis=0) - curve.forwards[::50]) / t
    ours = tb.musiela_drift(curve.forwards, VOL(0, tau), tau)[::50]
    assert ours[:-1] == pytest.approx(speed[:-1], abs=5e-6)  # the engine's curve ends flat


@pytest.mark.parametrize("dt", [0.25, 2])
def test_a_step_of_any_size_leaves_each_discounted_bond_a_martingale(dt):
    """Gauss-Hermite quadrature takes the expectation, so there is no Monte Carlo error."""
    f0, nu = on_grid(CURVE, VOL, 10, dt)
    x, w = np.polynomial.hermite_e.hermegauss(20)
    eps, weights = np.reshape(np.meshgrid(x, x), (2, -1)).T, np.outer(w, w).ravel() / (2 * np.pi)
    for i in (0, 2):
        f = tb.maturity_step(np.tile(f0, (len(eps), 1)), i, nu, dt, eps)
        bonds = CURVE.discount(dt * np.arange(1, len(f0) + 1))
        assert weights @ tb.discount(f, dt) == pytest.approx(bonds, abs=1e-12)


def test_the_two_grids_hold_the_same_forwards():
    f0, nu = on_grid(CURVE, VOL, 4, 0.5)
    by_maturity = by_tenor = np.tile(f0, (5, 1))
    eps = draws(6, 5, 2)
    for i in range(6):
        by_maturity = tb.maturity_step(by_maturity, i, nu, 0.5, eps[i])
        by_tenor = tb.musiela_step(by_tenor, nu, 0.5, eps[i])
        assert by_maturity[:, i + 1 :] == pytest.approx(by_tenor, abs=1e-15)
    D, Z = tb.simulate(f0, nu, 0.5, 2, eps)
    assert pytest.approx(tb.discount(by_maturity, 0.5)[:, :6], abs=1e-14) == D
    assert Z[:, -1] == pytest.approx(np.exp(-0.5 * by_tenor.sum(axis=1)), abs=1e-14)


def test_the_average_is_over_the_first_axis():
    mean, stderr = tb.average(np.array([[1.0, 10], [2, 10], [6, 10]]))
    assert mean == pytest.approx([3, 10]) and stderr == pytest.approx([np.sqrt(7 / 3), 0])


def test_blacks_formula_is_the_integral():
    def payoff(x):
        return max(0.04 * np.exp(0.3 * x - 0.045) - 0.05, 0)

    integral = norm.expect(payoff, lb=(np.log(1.25) + 0.045) / 0.3, ub=12)
    assert tb.black(0.04, 0.05, 0.09) == pytest.approx(integral, rel=1e-9)


@pytest.mark.parametrize("case", key_cases("cap"), ids=lambda case: case["model"])
def test_on_a_fine_grid_the_formula_gives_quantlibs_price(case):
    model, cap = from_key(case)
    dt = cap.period / 50
    f0, nu = on_grid(model.curve, model.vol, cap.end, dt)
    assert tb.cap_by_formula(f0, nu, dt, 50, cap.strike) == pytest.approx(case["value"], rel=2e-5)


@pytest.mark.parametrize("dt, k", [(1, 1), (0.25, 2), (0.25, 4)])
def test_monte_carlo_gives_the_formulas_price_and_would_not_without_the_drift(dt, k, monkeypatch):
    f0, nu = on_grid(CURVE, VOL, 10, dt)
    eps, formula = draws(len(f0) - k, 30_000, 2), tb.cap_by_formula(f0, nu, dt, k, 0.04)

    def miss():
        price, stderr = tb.cap_by_monte_carlo(*tb.simulate(f0, nu, dt, k, eps), dt, k, 0.04)
        return abs(price - formula) / stderr

    assert miss() < 4
    monkeypatch.setattr(tb, "cell_drift", lambda nu, dt: 0)
    assert miss() > 4


@pytest.mark.parametrize("k, grid_error", [(1, 0.02), (6, 0.002)])
def test_the_sample_gives_the_tours_price(history, sample_nu, k, grid_error):
    curve, dt = history.latest(), 0.5 / k
    cap = hjm.Cap(hjm.swap_rate(curve, 0.5, 5, 0.5), 0.5, 5)
    tour = hjm.closed_form(hjm.Model(curve, hjm.estimate_volatility(history)), cap)

    def vol(t, tau):
        return tb.interpolate(sample_nu, history.forwards.columns, tau)

    f0, nu = on_grid(curve, vol, 5, dt)
    formula = tb.cap_by_formula(f0, nu, dt, k, cap.strike)
    D, Z = tb.simulate(f0, nu, dt, k, draws(9 * k, 20_000, len(nu)))
    price, stderr = tb.cap_by_monte_carlo(D, Z, dt, k, cap.strike)
    assert abs(price - formula) < 4 * stderr
    assert formula == pytest.approx(tour, rel=grid_error)


def test_the_modules_example_prints_what_it_shows():
    assert doctest.testmod(tb, extraglobs={"hjm": hjm}) == (0, 8)
