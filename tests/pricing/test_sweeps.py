"""Each pricer over wide ranges. Every case must be right, warned of, or refused."""

import tracemalloc
import warnings

import numpy as np
import pytest
from references import H, g2pp_swaption, hull_white_bermudan
from scipy.integrate import quad
from scipy.stats import norm
from support import assert_within_error, flat

import hjmlib as hjm
from hjmlib import uncertain as uv
from hjmlib.uncertain.grid import implicit

pytestmark = pytest.mark.slow


def sweep(case, count, answered):
    """Run `case` on `count` seeds. At least the share `answered` must come with no complaint."""
    complaints = 0
    for seed in range(count):
        try:
            with warnings.catch_warnings(action="error"):
                case(np.random.default_rng(seed))
        except (ValueError, UserWarning) as error:
            assert str(error).endswith("."), f"seed {seed}: this is not our message: {error}"
            complaints += 1
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    assert complaints <= (1 - answered) * count


def spread(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def draw_curve(rng):
    level = rng.choice([rng.uniform(-0.02, 0.06), rng.uniform(-0.02, 0.5)])
    return hjm.Curve([0, 10], np.clip([level, level + 0.01 * rng.normal()], -0.02, 0.5))


def draw_speed(rng):
    return rng.choice([0, rng.uniform(-0.05, 0), spread(rng, 0.01, 5)])


def draw_terms(rng, curve, longest=30):
    """A strike, often deep in or out of the money, and a start, end and period."""
    start, period = spread(rng, 1 / 365, 50), rng.choice([0.25, 0.5, 1])
    dates = start, start + period * rng.integers(1, longest + 1), period
    strike = hjm.swap_rate(curve, *dates) + rng.choice([0, 0.01, 0.05]) * rng.normal()
    return float(strike), *dates


def test_bond_options_and_caplets_are_their_integrals():
    def case(rng):
        curve, a, sigma = draw_curve(rng), draw_speed(rng), spread(rng, 1e-4, 0.03)
        model = hjm.Model(curve, hjm.hull_white(a, sigma))
        K, t, T, period = draw_terms(rng, curve, 1)
        width, (Z_t, Z_T) = sigma * H(a, period) * H(2 * a, t) ** 0.5, curve.discount([t, T])
        mean = (1 + period * K) * Z_T / Z_t
        edge = np.clip(width / 2 - np.log(mean) / width, -12, 12)
        caplet = (
            Z_t
            * quad(
                lambda x: max(1 - mean * np.exp(width * x - width**2 / 2), 0) * norm.pdf(x),
                -12,
                edge,
            )[0]
        )
        puts = (1 + period * K) * hjm.BondOption(1 / (1 + period * K), t, T, call=False)
        parity = hjm.Floor(K, t, T, period) + hjm.Swap(K, t, T, period)
        prices = hjm.closed_form(model, [hjm.Cap(K, t, T, period), puts, parity])
        assert prices == pytest.approx([caplet] * 3, rel=1e-6, abs=1e-12)

    sweep(case, 200, 0.97)


def test_g2pp_swaptions_are_their_sums_over_a_grid():
    def case(rng):
        curve, rho = draw_curve(rng), rng.choice([-1, 1, rng.uniform(-1, 1), rng.uniform(-1, 1)])
        first, second = ((draw_speed(rng), spread(rng, 1e-3, 0.1)) for _ in range(2))
        swaption = hjm.Swaption(*draw_terms(rng, curve), payer=rng.integers(2))
        vol = hjm.g2pp(*first, *second, rho)
        price = hjm.closed_form(hjm.Model(curve, rng.choice([vol, vol.scaled(1)])), swaption)
        expected = g2pp_swaption(curve, (*first, *second, rho), swaption)
        floor = 1e-7 * curve.discount(swaption.expiry)
        assert price == pytest.approx(expected, rel=1e-3, abs=floor)

    sweep(case, 400, 0.97)


@pytest.mark.parametrize("method, count", [("exact", 150), ("step", 40)])
def test_monte_carlo_agrees_with_the_formulas(method, count):
    def case(rng):
        curve, speeds = draw_curve(rng), (draw_speed(rng), draw_speed(rng))
        sizes = spread(rng, 1e-3, 0.02), spread(rng, 1e-3, 0.02)
        vol = hjm.g2pp(speeds[0], sizes[0], speeds[1], sizes[1], rng.uniform(-0.9, 0.9))
        K, t, T, period = terms = draw_terms(rng, curve, 10)
        contract = rng.choice(
            [
                hjm.Cap(*terms, overnight=rng.integers(2)),
                hjm.Floor(*terms),
                hjm.Swaption(*terms, payer=rng.integers(2)),
                hjm.Swap(*terms),
                hjm.ZeroBond(T),
                hjm.BondOption(curve.discount(T) / curve.discount(t), t, T),
                hjm.SpreadOption(0.001 * rng.normal(), t),
            ]
        )
        model = hjm.Model(curve, vol)
        exact = hjm.closed_form(model, contract)
        estimate = hjm.monte_carlo(model, contract, 4096, rng.integers(99), method=method)
        # A payment that only a path or two reach has no reliable error, and steps have a bias.
        bias = 1e-6 + 0.02 * abs(exact) * (method == "step")
        assert_within_error(estimate, exact, sigmas=6, bias=bias)

    sweep(case, count, 0.7)


@pytest.mark.parametrize("family", [hjm.lognormal, hjm.market_model])
def test_lognormal_caplets_keep_parity_and_stay_near_black(family):
    def case(rng):
        curve, gamma, t = draw_curve(rng), spread(rng, 0.05, 0.5), rng.integers(1, 21) / 2
        K = (curve.simple_rate(t, t + 0.5) + 0.03) * np.exp(0.3 * rng.normal()) - 0.03
        model = hjm.Model(curve, family(gamma, 0.5, 0.03))
        cap, floor = hjm.Cap(K, t, t + 0.5), hjm.Floor(K, t, t + 0.5)
        caplet, swap = hjm.monte_carlo(model, [cap, cap - floor], 4096, 1)
        black = hjm.quoted_price(curve, cap, gamma, "black", 0.03)
        Z = curve.discount([t, t + 0.5])
        assert_within_error(swap, Z[0] - (1 + K / 2) * Z[1], sigmas=6, bias=2e-5)
        # The lognormal model's rates go on moving within a period, so it is only close.
        assert_within_error(caplet, black, sigmas=6, bias=1e-6 + 0.03 * black)

    sweep(case, 12, 0.8)


def test_exposure_on_a_fixing_is_a_swaption():
    def case(rng):
        curve = draw_curve(rng)
        model = hjm.Model(curve, hjm.hull_white(draw_speed(rng), spread(rng, 1e-3, 0.02)))
        terms, payer = draw_terms(rng, curve, 10), rng.integers(2)
        found = hjm.exposure(model, hjm.Swap(*terms, payer), terms[1], 8192, rng.integers(99))
        exact = hjm.closed_form(model, hjm.Swaption(*terms, payer))
        assert abs(found.discounted[0] - exact) < 6 * found.discounted_stderr[0] + 2e-6

    sweep(case, 60, 0.85)


@pytest.mark.parametrize("convention", ["normal", "black"])
def test_a_quote_comes_back_from_its_price_and_goes_in_again(convention):
    def case(rng):
        curve, shift = draw_curve(rng), 0.1 * (convention == "black")
        option = rng.choice([hjm.Cap, hjm.Floor, hjm.Swaption])(*draw_terms(rng, curve))
        vol = spread(rng, 1e-3, 0.05) if convention == "normal" else spread(rng, 0.02, 1)
        price = hjm.quoted_price(curve, option, vol, convention, shift)
        implied = hjm.implied_volatility(curve, option, price, convention, shift)
        assert implied == pytest.approx(vol, rel=1e-3, abs=1e-6)
        try:
            again = hjm.quoted_price(curve, option, implied, convention, shift)
        except ValueError as error:
            raise AssertionError("The library refused its own output.") from error
        assert again == pytest.approx(price, rel=1e-8)

    sweep(case, 500, 0.85)


def test_bermudans_agree_with_a_lattice():
    def case(rng):
        curve, a, sigma = draw_curve(rng), draw_speed(rng), spread(rng, 3e-3, 0.02)
        K, t, T, period = draw_terms(rng, curve, 12)
        model, payer = hjm.Model(curve, hjm.hull_white(a, sigma)), rng.integers(2)
        bermudan = hjm.Bermudan(K, t, T, period, payer)
        estimate = hjm.monte_carlo(model, bermudan, 2**14, 1)
        exact = hull_white_bermudan(curve, a, sigma, bermudan, 801)
        assert_within_error(estimate, exact, bias=0.005 * exact + 1e-6)

    sweep(case, 40, 0.8)


@pytest.mark.parametrize(
    "a, sigma, payer, key",
    [
        (0, 0.012, False, 0.24402),
        (-0.03, 0.01, False, 0.31158),
        (-0.05, 0.015, False, None),
        (-0.05, 0.015, True, None),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_bermudan_to_forty_years_with_no_mean_reversion(a, sigma, payer, key):
    curve, bermudan = flat(0.03), hjm.Bermudan(0.03, 10, 40, payer=payer)
    model = hjm.Model(curve, hjm.hull_white(a, sigma))
    exact = hull_white_bermudan(curve, a, sigma, bermudan)
    assert key is None or exact == pytest.approx(key, abs=1e-5)
    estimate = hjm.monte_carlo(model, bermudan, seed=1)
    assert estimate.value == pytest.approx(exact, rel=0.005) and estimate.stderr < 0.002 * exact
    europeans = [hjm.Swaption(0.03, t, 40, payer=payer) for t in range(10, 40)]
    assert estimate.value > max(hjm.closed_form(model, europeans))


def test_a_long_bermudans_vega_is_the_lattices():
    curve, bermudan = flat(0.03), hjm.Bermudan(0.03, 20, 40, 2, payer=False)
    up, down = (hull_white_bermudan(curve, -0.03, sigma, bermudan) for sigma in (0.0101, 0.0099))
    vega = hjm.vega(hjm.Model(curve, hjm.hull_white(-0.03, 0.01)), bermudan, 2**14, 1)
    assert_within_error(vega, (up - down) / 2, bias=0.01 * (up - down))


@pytest.mark.parametrize(
    "price, count",
    [(lambda *x: uv.solve_grid(*x).price, 200), (lambda *x: uv.worst_case(*x).value, 60)],
    ids=["solve_grid", "worst_case"],
)
def test_grids_agree_with_black_scholes(price, count):
    def case(rng):
        rate, vol, T = draw_curve(rng).forward(0), spread(rng, 0.001, 1), spread(rng, 1 / 365, 50)
        forward, width = 100 * np.exp((rate - 0.02) * T), vol * T**0.5
        strike = forward * np.exp(rng.choice([0.5, 2]) * width * rng.normal())
        option = uv.Option(str(rng.choice(["call", "put", "digital_call"])), strike, T)
        d, discount = np.log(forward / strike) / width - width / 2, np.exp(-rate * T)
        exact = (
            discount
            * {
                "call": forward * norm.cdf(d + width) - strike * norm.cdf(d),
                "put": strike * norm.cdf(-d) - forward * norm.cdf(-d - width),
                "digital_call": norm.cdf(d),
            }[option.kind]
        )
        found = price(option, uv.Market(100, rate, vol, 0.02))
        assert found == pytest.approx(exact, rel=0.01, abs=1e-4 if option.digital else 1e-3)

    sweep(case, count, 0.6)


def test_a_drift_that_swamps_the_volatility_is_warned_of():
    with pytest.warns(UserWarning, match="drift swamps.*0.03379"):
        uv.solve_grid(uv.Option("call", 101.5, 0.5), uv.Market(100, 0.05, 0.001, 0.02))


def test_a_singular_step_is_an_error():
    with pytest.raises(ValueError, match="no solution"):
        implicit(np.array([[0.0] * 3, [1.0] * 3, [0.0] * 3]), 1, np.ones(3))


def test_ten_thousand_dates_need_no_matrix_of_them_all():
    times = np.linspace(0.01, 30, 10_000) ** 0.999
    tracemalloc.start()
    par = flat(0.04).par_rate(times)
    variances = hjm.bond_variance(hjm.ho_lee(0.01), times, times + 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert par == pytest.approx(2 * np.expm1(0.02), abs=5e-4)
    assert variances == pytest.approx(4e-4 * times)
    assert peak < 8 * times.size**2 / 10
