"""One swaption under Ho-Lee, Hull-White or G2++, by the method of `swaptions`, in plain floats.

These models have at most two state variables with a known covariance, which leaves a few dozen
exponentials to evaluate. NumPy's cost for each call would be ten times the work itself.
"""

from __future__ import annotations

from math import erfc, exp, expm1, hypot, log, sqrt

from hjmlib.contracts.swaps import Swaption
from hjmlib.market.curve import Curve
from hjmlib.model.volatility import Exponentials
from hjmlib.pricing.swaptions import MAX_LOG_STDEV, TAIL_STDEVS, hermite, node_count

_ROOT_HALF = sqrt(0.5)


def _H(a: float, tau: float) -> float:
    return -expm1(-a * tau) / a if abs(a) > 1e-100 else tau  # a·τ loses its digits near 1e-308


def markov_swaption(curve: Curve, vol: Exponentials, swaption: Swaption) -> float | None:
    """The price, or None where the general method is needed: if bonds move wildly, or apart."""
    (a, sigma, b, eta, rho), (t, *payments) = vol, swaption.dates.tolist()
    # The state (x, y) at expiry, from independent normals: x = xx·ε₁ and y = yx·ε₁ + yy·ε₂.
    xx = sigma * sqrt(_H(2 * a, t))
    if not xx:
        return None
    yx = rho * sigma * eta * _H(a + b, t) / xx
    yy = sqrt(max(eta**2 * _H(2 * b, t) - yx**2, 0))

    start, coupon = curve.integral(t), swaption.period * swaption.strike
    bonds, along_1, along_2 = [], 0.0, 0.0
    for T in payments:
        w = (coupon + (payments[-1] == T)) * exp(start - curve.integral(T))
        Hb = _H(b, T - t)
        on_1, on_2 = _H(a, T - t) * xx + Hb * yx, Hb * yy
        bonds.append((w, on_1, on_2))
        along_1, along_2 = along_1 + w * on_1, along_2 + w * on_2
    # Turn the axes so that the first is the direction in which the swap's value moves.
    length = hypot(along_1, along_2) or 1.0
    cos, sin = along_1 / length, along_2 / length
    bonds, variance = [(w, cos * p + sin * q, cos * q - sin * p) for w, p, q in bonds], 0.0
    for _, main, other in bonds:
        if not (1e-7 < main < MAX_LOG_STDEV / 3 and -1 < other < 1):
            return None
        variance += other * other

    nodes, weights = hermite((node_count(variance),))
    sign, x, total = 1 if swaption.payer else -1, 0.0, 0.0
    for node, weight in zip(nodes[0].tolist(), weights.tolist(), strict=True):
        given = [(w * exp(-other * (node + other / 2)), main) for w, main, other in bonds]
        x = _critical(given, x)
        value = erfc(sign * x * _ROOT_HALF)  # erfc(z/√2) = 2Φ(−z)
        for w, main in given:
            value -= w * erfc(sign * (x + main) * _ROOT_HALF)
        total += weight * value
    return exp(-start) * max(sign * total / 2, 0)


def _critical(bonds: list[tuple[float, float]], x: float) -> float:
    """The x at which the swap is worth nothing, by Newton's method from the last node's."""
    for _ in range(50):
        up, up_slope, down, down_slope = 0.0, 0.0, 1.0, 0.0
        for w, main in bonds:
            term = w * exp(-main * (x + main / 2))
            if term > 0:
                up, up_slope = up + term, up_slope + main * term
            else:
                down, down_slope = down - term, down_slope - main * term
        slope, before = up_slope / up - down_slope / down, x
        x += log(up / down) / (slope if slope > 1e-100 else 1e-100)
        # Min and max would cost a tenth of the whole price.
        if not -2 * TAIL_STDEVS < x < TAIL_STDEVS:
            x = TAIL_STDEVS if x > 0 else -2 * TAIL_STDEVS
        if abs(x - before) < 1e-3:
            break
    return x
