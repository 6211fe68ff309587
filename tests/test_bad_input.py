"""Each mistake gets a ValueError that names the argument and the remedy."""

import tracemalloc

import numpy as np
import pytest
from support import CURVE, NEGATIVE, made_up_rates

import hjmlib as hjm

MODEL, CAP = hjm.Model(CURVE, hjm.ho_lee(0.01)), hjm.Cap(0.04, 0.5, 5)
RECEIVER = hjm.Bermudan(np.expm1(0.04), 1 / 3, 31 / 3, payer=False)
RATES = made_up_rates() / 100
PCA = hjm.principal_components(hjm.make_history(RATES))


def moody(scenario):
    return scenario.discount(1 if scenario.discount(1).std() < 1e-9 else 2)


MISTAKES = {
    "forwards reaches 4.5.*divide": lambda: hjm.Curve([1, 2], [4, 4.5]),
    "forwards holds NaN": lambda: hjm.Curve([1, 2], [0.04, np.nan]),
    "tenors must increase.*Sort": lambda: hjm.Curve([2, 1], [0.04, 0.04]),
    "one forward for each tenor": lambda: hjm.Curve([1, 2], [0.04]),
    "maturity holds -1": lambda: CURVE.discount(-1),
    "strike=4.5 means 450%.*write 0.045": lambda: hjm.Cap(4.5, 0.5, 5),
    "sigma=1 means 100%": lambda: hjm.ho_lee(1),
    "sigma=-0.01 is out of range": lambda: hjm.hull_white(0.1, -0.01),
    "rho=1.2.*between -1 and 1": lambda: hjm.g2pp(0.1, 0.01, 0.2, 0.01, 1.2),
    "strike=83.*write 0.83": lambda: hjm.BondOption(83, 1, 5),
    "expiry=6 must not be after": lambda: hjm.BondOption(0.8, 6, 5),
    "period=0.4 does not divide.*end=4.9": lambda: hjm.Cap(0.04, 0.5, 5, 0.4),
    "end=1 must be later": lambda: hjm.Floor(0.04, 2, 1),
    "maturity=2030 must be in years": lambda: hjm.ZeroBond(2030),
    "matrix is not symmetric": lambda: hjm.jacobi([[1, 2], [3, 4]]),
    "matrix must be square": lambda: hjm.jacobi([1, 2]),
    "factors=7 is more.*6 or fewer": lambda: hjm.fit_volatility(PCA, 7),
    "degree=6 is too high": lambda: hjm.fit_volatility(PCA, 1, "polynomial", 6),
    "only 4 usable.*longer": lambda: hjm.principal_components(hjm.make_history(RATES[:5])),
    "never moves": lambda: hjm.principal_components(hjm.make_history(0 * RATES + 0.01)),
    "quotes reaches": lambda: hjm.make_history(100 * RATES),
    "oldest first": lambda: hjm.make_history(RATES[::-1]),
    "No day lies": lambda: hjm.make_history(RATES).between("1999", "2000"),
    "ho_lee": lambda: hjm.Model(CURVE, 0.01),
    "vol returned NaN": lambda: hjm.Model(CURVE, lambda t, tau: np.nan * tau),
    "vol=1.2 means 120%": lambda: hjm.Model(CURVE, lambda t, tau: 1.2),
    "model must be a Model": lambda: hjm.monte_carlo(CAP, MODEL),
    "paths=0": lambda: hjm.monte_carlo(MODEL, CAP, 0),
    "method='euler' is unknown": lambda: hjm.monte_carlo(MODEL, CAP, method="euler"),
    "sampling='halton' is unknown": lambda: hjm.monte_carlo(MODEL, CAP, sampling="halton"),
    "has no time step": lambda: hjm.monte_carlo(MODEL, CAP, method="exact", step=0.1),
    "do not average": lambda: hjm.monte_carlo(MODEL, lambda s: s.discount(1).mean()),
    "on some paths only": lambda: hjm.monte_carlo(MODEL, moody),
    "pass t \\+ tenor": lambda: hjm.monte_carlo(MODEL, lambda s: s.bond(2, 0.5)),
    "A payoff is given whole arrays": lambda: hjm.monte_carlo(
        MODEL, lambda s: max(s.discount(1), 0)
    ),
    "vol is given whole arrays": lambda: hjm.Model(CURVE, lambda t, tau: 0.01 if tau < 2 else 0),
    "no closed form": lambda: hjm.closed_form(MODEL, moody),
    "payer=False\\) has no closed form": lambda: hjm.closed_form(MODEL, RECEIVER),
    "Swaption, not Bermudan.*payer=False\\)": lambda: hjm.quoted_price(CURVE, RECEIVER, 0.01),
    "single number, not \\[0, 1, .* \\d+, …": lambda: hjm.ZeroBond(list(range(99))),
    "^t holds -1": lambda: hjm.g2pp_phi(CURVE, 0.5, 0.012, 0.05, 0.008, -0.7, t=-1),
    "one for each of the 9 periods": lambda: hjm.implied_volatility(CURVE, CAP, [0.001, 0.002]),
    "starts at 0.5: price=0 is below": lambda: hjm.implied_volatility(
        CURVE, hjm.Cap(0.01, 0.5, 1.5), [0, 0.02]
    ),
    "depends on the curve": lambda: hjm.closed_form(hjm.Model(CURVE, lambda t, x, f: f / 5), CAP),
    "below the intrinsic": lambda: hjm.implied_volatility(CURVE, hjm.Cap(0.01, 1, 5), 0.001),
    "Pass a shift": lambda: hjm.implied_volatility(NEGATIVE, CAP, 0.001, "black"),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_the_error_names_the_cause(message):
    with pytest.raises(ValueError, match=message):
        MISTAKES[message]()


@pytest.mark.parametrize("options", [{"paths": 10**11}, {"step": 1e-11}])
def test_a_request_too_large_for_memory_is_refused_before_allocating(options):
    tracemalloc.start()
    with pytest.raises(ValueError, match="GB of memory"):
        hjm.simulate(MODEL, np.arange(1, 21), np.arange(51), **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6
