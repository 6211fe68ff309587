"""The Heath-Jarrow-Morton model in plain NumPy: the mathematics of lessons 01 to 08, in order.

The model moves every forward rate f(t, T) at once. Under the risk-neutral measure ℚ,

    df(t, T) = m dt + ν·dW,

where W is a vector of independent Brownian motions, one for each factor. Today's market gives the
starting curve f(0, T). History gives the volatility ν. The absence of arbitrage then fixes the
drift m, and a price is the expectation under ℚ of the discounted payoff.

    par yields      →  bootstrap  ─────────────────────────┐
                                                           ├→  simulate  →  cap_by_monte_carlo
    past forwards   →  covariance → factors → interpolate ─┘                (or cap_by_formula)

Conventions
-----------
- Rates are decimals, so 4% is 0.04. Time is in years, and the notional is 1.
- t is the time, T is a maturity date, and the tenor τ = T − t is the time to maturity.
- ν depends on the tenor alone. A dot, as in ν·dW, is a sum over the factors.
- To simulate, we cut the time axis into cells of width Δt. Cell j runs from jΔt to (j + 1)Δt, and
  a curve is the average forward rate in each cell.
- Square brackets name an array's axes. If ν is [factor, tenor], nu[0] is the first factor.

Nothing here checks its input. The rest of hjmlib does, and is faster and more general. It shares no
code with this file, so each tests the other.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid
from scipy.stats import norm

Array = NDArray[Any]


# ---- Today's curve -------------------------------------------------------------------------------


def bootstrap(par: Array, dt: float) -> Array:
    """Today's forward curve, from par yields (lesson 01).

    The bond that matures at nΔt pays the coupon yₙΔt at each date, and is worth 1 today. With Zₙ
    the price of the zero-coupon bond that pays 1 at nΔt, that says

        1 = yₙΔt (Z₁ + … + Zₙ) + Zₙ.

    The shorter bonds have given Z₁ to Zₙ₋₁, so Zₙ is the only unknown. The forward rate is
    f = −∂ log Z/∂T, so its average over cell j is −(log Zⱼ₊₁ − log Zⱼ) / Δt.

    par is [maturity], for the maturities Δt, 2Δt, … Returns the forwards as [cell].
    """
    Z = [1.0]  # Z₀: the price of 1 paid today
    annuity = 0.0  # Δt (Z₁ + … + Zₙ₋₁)
    for y in par:
        Z.append((1 - y * annuity) / (1 + y * dt))
        annuity += dt * Z[-1]
    return -np.diff(np.log(Z)) / dt


# ---- The volatility, from history ----------------------------------------------------------------


def covariance(f: Array, dt: float, n: int) -> Array:
    """The annual covariance Σ of forward-rate changes, without the quote noise (lessons 03, 05).

    Suppose that each day's quotes have errors of covariance R, independent of other days' errors
    and of the market's moves. A change over n days holds n days of true moves, but only two days'
    errors: those at its two ends. So its covariance is Cₙ = nΣΔt + 2R, and R cancels in

        Σ = (Cₙ − C₁) / ((n − 1)Δt).

    f is [day, tenor], oldest first and with no gaps. For daily data, take dt = 1/252 and n = 5.
    Returns Σ as [tenor, tenor].
    """
    C_1 = np.cov(f[1:] - f[:-1], rowvar=False)
    C_n = np.cov(f[n:] - f[:-n], rowvar=False)  # these changes overlap: one starts on each day
    return (C_n - C_1) / ((n - 1) * dt)


def rotation(A: Array, p: int, q: int) -> Array:
    """The Jacobi rotation P that makes the entry (p, q) of PᵀAP zero (lesson 04).

    P turns the axes p and q by an angle φ. The entry is zero when x = tan φ solves

        x² + 2θx = 1,   where θ = (A_qq − A_pp) / (2A_pq).

    We take the smaller root, in a form that never subtracts two nearly equal numbers.

    A is symmetric, and A_pq is not zero. Returns P, of the same shape as A.
    """
    theta = (A[q, q] - A[p, p]) / (2 * A[p, q])
    sign = 1 if theta >= 0 else -1  # np.sign(0) is 0, which would not rotate at all
    x = sign / (abs(theta) + np.sqrt(theta**2 + 1))
    cos = 1 / np.sqrt(1 + x**2)
    sin = x * cos
    P = np.eye(len(A))
    P[p, p], P[p, q] = cos, sin
    P[q, p], P[q, q] = -sin, cos
    return P


def jacobi(Sigma: Array) -> tuple[Array, Array]:
    """The eigenvalues and eigenvectors of a symmetric matrix, by Jacobi's method (lesson 04).

    Each rotation removes the largest off-diagonal entry. It changes other entries too, but the sum
    of the squares of the off-diagonal entries always falls. What remains in the end is a diagonal
    matrix Λ, and the product V of all the rotations gives

        Σ = VΛVᵀ.

    Returns the eigenvalues λ, largest first, and V, whose column k is the eigenvector of λₖ.
    """
    A = Sigma
    V = np.eye(len(A))
    negligible = 1e-14 * np.abs(Sigma).max()
    sizes = np.abs(np.triu(A, 1))  # of the entries above the diagonal
    while sizes.max() > negligible:
        p, q = divmod(int(sizes.argmax()), len(A))  # the row and the column of the largest
        P = rotation(A, p, q)
        A = P.T @ A @ P
        V = V @ P
        sizes = np.abs(np.triu(A, 1))
    order = np.argsort(-np.diag(A))
    return np.diag(A)[order], V[:, order]


def factors(Sigma: Array, share: float) -> Array:
    """The volatility ν, from the principal components of the covariance (lesson 05).

    Shocks ν·dW have the covariance Σ dt if factor k has the volatility

        νₖ = √λₖ vₖ,

    where vₖ is the eigenvector of λₖ. We keep the fewest factors that explain the given share of
    the variance at every tenor, and then rescale each tenor so that it has all of its variance.

    Sigma is [tenor, tenor], and the course takes share = 0.95. Returns ν as [factor, tenor].
    """
    lam, V = jacobi(Sigma)
    lam = np.maximum(lam, 0)  # cancelling the noise can leave a small eigenvalue below zero
    nu = (V * np.sqrt(lam)).T
    explained = np.cumsum(nu**2, axis=0)  # row k is each tenor's variance from factors 0 to k
    enough = np.all(explained >= share * explained[-1], axis=1)
    last = np.argmax(enough)  # the first row that is True
    return nu[: last + 1] * np.sqrt(np.diag(Sigma) / explained[last])


def interpolate(nu: Array, tenors: Array, tau: Array) -> Array:
    """ν at the tenors tau: linear between the data's tenors, and flat beyond them (lesson 06).

    nu is [factor, tenor], at the increasing tenors. Returns ν as [factor, tau].
    """
    return np.array([np.interp(tau, tenors, factor) for factor in nu])


# ---- The drift, in continuous time ---------------------------------------------------------------


def drift(nu: Array, tau: Array) -> Array:
    """The HJM drift condition (lessons 02, 06).

    A bond's volatility is the integral of its forwards' volatilities, s(τ) = ∫₀^τ ν(u) du. By Itô's
    lemma, the bond's expected return is r − ∫₀^τ m(u) du + ½|s(τ)|². Under ℚ it must equal the
    short rate r, so ∫₀^τ m(u) du = ½|s(τ)|². Differentiating in τ gives

        m(τ) = ν(τ)·s(τ).

    nu is [factor, tenor], at the tenors tau, which start at 0. Returns m as [tenor].
    """
    s = cumulative_trapezoid(nu, tau, initial=0)
    return np.sum(nu * s, axis=0)


def musiela_drift(f: Array, nu: Array, tau: Array) -> Array:
    """The drift of the forward at a fixed tenor, f̄(t, τ) = f(t, t + τ) (lesson 06).

    As time passes, a fixed tenor refers to a later and later maturity. That adds the slope of the
    curve, or roll-down, to the drift. The result is Musiela's equation:

        df̄ = (∂f̄/∂τ + m) dt + ν·dW.

    f is [tenor] and nu is [factor, tenor], both at tau. Returns the bracket as [tenor].
    """
    return np.gradient(f, tau) + drift(nu, tau)


# ---- Simulation ----------------------------------------------------------------------------------
#
# An Euler step with the drifts above would misprice today's bonds, by an error that depends on the
# step size. So we derive the drift again, for the model that we really simulate. From here on, nu
# is [factor, cell] and holds ν at the tenors Δt, 2Δt, … These are the tenors of the middles of the
# moving cells, halfway through a step.


def cell_drift(nu: Array, dt: float) -> Array:
    """The drift condition in discrete time (lesson 07).

    Take a bond, and let s = ΣνΔt over the moving cells before its maturity. One step multiplies its
    discounted price by exp(−ΔtΣmΔt − s·ε√Δt), where ε is standard normal. That has expectation 1,
    so that the discounted bond is a martingale, exactly when ΣmΔt = ½|s|². Subtract this equation
    for the bond that matures at a cell's left edge from the one for its right edge:

        m = ν·(s_left + s_right) / 2.

    nu is [factor, cell]. Returns m as [cell].
    """
    s_right = np.cumsum(nu * dt, axis=1)
    s_left = s_right - nu * dt
    return np.sum(nu * (s_left + s_right) / 2, axis=0)


def maturity_step(f: Array, i: int, nu: Array, dt: float, eps: Array) -> Array:
    """One arbitrage-free step on the grid of maturities, from iΔt to (i + 1)Δt (lesson 07).

    Cell i is the short rate for this step, and is now fixed for good. Each later cell moves by

        Δf = mΔt + ν·ε√Δt.

    f is [path, cell], and eps holds standard normal draws as [path, factor]. Returns the new f.
    """
    fixed, moving = f[:, : i + 1], f[:, i + 1 :]
    nu = nu[:, : moving.shape[1]]
    change = cell_drift(nu, dt) * dt + eps @ nu * np.sqrt(dt)  # @ sums over the factors
    return np.hstack([fixed, moving + change])


def musiela_step(f: Array, nu: Array, dt: float, eps: Array) -> Array:
    """The same step on Musiela's grid of tenors, where cell 0 always starts now (lesson 07).

    The cells are as wide as the time step, so the roll-down needs no estimate of a slope. It is a
    shift by one cell:

        f̄(t + Δt, τ) = f̄(t, τ + Δt) + mΔt + ν·ε√Δt.

    f is [path, cell], and eps is [path, factor]. Returns the new f, which has one cell fewer.
    """
    shifted = f[:, 1:]
    nu = nu[:, : shifted.shape[1]]
    return shifted + cell_drift(nu, dt) * dt + eps @ nu * np.sqrt(dt)


def discount(rates: Array, dt: float) -> Array:
    """Discount factors to the end of each cell: exp(−Δt (r₀ + … + rⱼ)) (lessons 01, 07).

    Along one day's forward curve, these are that day's bond prices Z(t, T) = exp(−∫ₜᵀ f). Along a
    path's short rates they are D(t) = exp(−∫₀ᵗ r), the reciprocal of the money-market account.

    rates is [cell] or [path, cell]. Returns the same shape.
    """
    return np.exp(-dt * np.cumsum(rates, axis=-1))


def simulate(f0: Array, nu: Array, dt: float, k: int, eps: Array) -> tuple[Array, Array]:
    """Simulate the curve, and keep what a cap needs: D(t), and the bond Z(t, t + kΔt) (lesson 07).

    eps holds standard normal draws as [step, path, factor]. f0 is today's curve as [cell], with at
    least k more cells than there are steps. nu needs one cell fewer than f0.
    Returns D and Z as [path, step], for the dates t = Δt, 2Δt, … at which the steps end.
    """
    steps, paths, _ = eps.shape
    f = np.tile(f0, (paths, 1))  # every path starts from today's curve
    r = np.empty((paths, steps))
    Z = np.empty((paths, steps))
    for i in range(steps):
        r[:, i] = f[:, 0]  # the short rate is the forward of tenor 0
        f = musiela_step(f, nu, dt, eps[i])
        Z[:, i] = discount(f[:, :k], dt)[:, k - 1]
    return discount(r, dt), Z


# ---- Prices --------------------------------------------------------------------------------------
#
# A cap with strike K is a sum of caplets, one for each period of length δ = kΔt. At the start t of
# its period, a caplet fixes the simple rate L = (1/Z(t, t + δ) − 1)/δ. At the end it pays
# δ max(L − K, 0). The first period's rate is known today, so by convention it is left out.


def average(values: Array) -> tuple[Any, Any]:
    """The Monte Carlo estimate of an expectation, and its standard error (lesson 08).

    The mean of n independent values has 1/n of their variance. So its standard error is their
    standard deviation over √n.

    values is [path] or [path, …]. The path axis is always the first, and is averaged away.
    """
    return values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(len(values))


def cap_by_monte_carlo(D: Array, Z: Array, dt: float, k: int, K: float) -> tuple[float, float]:
    """A cap's price and its standard error, from the results of `simulate` (lesson 08).

    A caplet's payment is known at t and made at t + δ, so its value at t is Z(t, t + δ) times the
    payment. Each path then discounts that value to today by its own D(t):

        caplet = E[D(t) Z(t, t + δ) δ max(L − K, 0)].

    D and Z are [path, step]. There is a caplet for each simulated date that is a multiple of δ.
    """
    delta = k * dt
    fixings = np.arange(k - 1, D.shape[1], k)  # the columns for t = δ, 2δ, …
    D, Z = D[:, fixings], Z[:, fixings]
    L = (1 / Z - 1) / delta
    caplets = D * Z * delta * np.maximum(L - K, 0)
    return average(caplets.sum(axis=1))


def black(forward: Any, strike: Any, v: Any) -> Any:
    """Black's formula: E[max(X − strike, 0)], if X is lognormal with mean forward (lesson 08).

    With v the variance of log X, and Φ the standard normal distribution function, it is

        forward Φ(d₊) − strike Φ(d₋),   where d± = (log(forward/strike) ± v/2) / √v.
    """
    d_plus = (np.log(forward / strike) + v / 2) / np.sqrt(v)
    d_minus = d_plus - np.sqrt(v)
    return forward * norm.cdf(d_plus) - strike * norm.cdf(d_minus)


def cap_by_formula(f0: Array, nu: Array, dt: float, k: int, K: float) -> float:
    """The price that `cap_by_monte_carlo` converges to, as the number of paths grows (lesson 08).

    At t a caplet is worth max(1 − (1 + δK) Z(t, T), 0), where T = t + δ. So it is an option to
    exchange 1 + δK bonds that mature at T for one that matures at t. The ratio of their prices is
    lognormal, and Margrabe's formula for such an option is Black's, on today's two values:

        caplet = black(Z(0, t), (1 + δK) Z(0, T), v),   v = ∫₀ᵗ |s(T − u) − s(t − u)|² du.

    f0 is [cell], and the cap ends where it does. nu is as for `simulate`.
    """
    delta = k * dt
    Z = np.append(1, discount(f0, dt))  # Z[j] is Z(0, jΔt)
    s = np.cumsum(nu * dt, axis=1)
    s = np.hstack([np.zeros((len(nu), 1)), s])  # s[:, j] is s over the first j moving cells
    price = 0.0
    for i in range(k, len(f0) - k + 1, k):  # the caplet that fixes at t = iΔt
        # In each of the i steps before t, between 0 and i − 1 moving cells lie before t.
        gap = s[:, k : k + i] - s[:, :i]
        v = np.sum(gap**2) * dt
        price += black(Z[i], (1 + delta * K) * Z[i + k], v)
    return price
