"""The Heath-Jarrow-Morton model in plain NumPy, from market data to a cap's price (lessons 01-08).

Z(t, T) is the price at time t of 1 paid at the maturity T. The instantaneous forward rate is
f(t, T) = −∂ log Z/∂T, and the short rate is r(t) = f(t, t). The model moves every forward at once:

    df(t, T) = m dt + ν·dW,

where W holds one independent Brownian motion for each factor. We work under the risk-neutral
measure ℚ: the probabilities under which every asset is expected to earn the short rate. Today's
market gives f(0, T), history gives the volatility ν, and the absence of arbitrage sets the drift m.
History is observed under the real-world measure ℙ, but by Girsanov's theorem ν is the same in both.

Here ν is not random, and depends only on the tenor τ = T − t. So this is a time-homogeneous
Gaussian model, in which rates can be negative.

- Rates are decimals, so 4% is 0.04. Time is in years, and contracts are on a loan of 1.
- A dot, as in ν·dW, is a sum over the factors, and |s|² is s·s.
- The time axis is cut into cells of width Δt. Cell j runs from jΔt to (j + 1)Δt, and a curve holds
  the average forward rate in each cell.
- Square brackets name a NumPy array's axes. If nu is [factor, tenor], nu[0] is the first factor.

The whole route, for the five-year cap of the tour, on half-year cells:

>>> history = hjm.sample_history()
>>> dates = 0.5 * np.arange(1, 11)
>>> f0 = bootstrap(history.latest().par_rate(dates), dt=0.5)
>>> Sigma = covariance(history.forwards.to_numpy(), dt=1 / 252, n=5)
>>> nu = interpolate(factors(Sigma, share=0.95), history.forwards.columns, dates[:-1])
>>> eps = np.random.default_rng(1).standard_normal((9, 100_000, len(nu)))
>>> D, Z = simulate(f0, nu, dt=0.5, k=1, eps=eps)
>>> print("{:.4f} ± {:.4f}".format(*cap_by_monte_carlo(D, Z, dt=0.5, k=1, K=0.0337)))
0.0236 ± 0.0001

Nothing here checks its input. The rest of hjmlib does, and shares no code with this file.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid
from scipy.special import ndtr as Phi  # the standard normal distribution function

Array = NDArray[Any]


# ---- Today's curve -------------------------------------------------------------------------------


def bootstrap(par: Array, dt: float) -> Array:
    """Today's forward curve, from par yields (lesson 01).

    The bond that matures at nΔt has the par yield yₙ. It pays a coupon of yₙΔt every Δt, and is
    worth 1 today. With Zₙ = Z(0, nΔt), that says

        1 = yₙΔt (Z₁ + … + Zₙ) + Zₙ.

    The shorter bonds have given Z₁ to Zₙ₋₁, so Zₙ is the only unknown. The average forward in cell
    j is then −(log Zⱼ₊₁ − log Zⱼ) / Δt.

    par holds y₁, y₂, … and dt is their bonds' coupon period, which is 0.5 for Treasuries.
    Returns the forwards as [cell]. For a finer grid, split the cells with np.repeat.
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

    Suppose that each day's quotes have errors of covariance E, independent of other days' errors
    and of the market's moves. A change over n days contains n days of true moves, but only the
    errors at its two ends. So its covariance is Cₙ = nΣΔt + 2E, and E cancels in

        Σ = (Cₙ − C₁) / ((n − 1)Δt).

    f is an array [day, tenor], oldest first and with no gaps. Here dt is the years between its
    rows: for daily data, take dt = 1/252 and n = 5. Use years of data, since on a short sample a
    variance can come out negative. Returns Σ as [tenor, tenor].
    """
    C_1 = np.cov(f[1:] - f[:-1], rowvar=False)
    C_n = np.cov(f[n:] - f[:-n], rowvar=False)  # these changes overlap: one starts on each day
    return (C_n - C_1) / ((n - 1) * dt)


def gap_free_covariance(f: Array, days: Array, n: int) -> Array:
    """Cₙ, the covariance of n-day changes, from a history with holidays and gaps (lessons 03, 05).

    A holiday is a row of NaN, and is dropped. A step of more than five calendar days between the
    remaining rows is a gap. A change that crosses a gap spans too much time, so it is left out.

    f is [day, tenor], and days holds each row's date as a count of days. Returns [tenor, tenor].
    """
    quoted = ~np.isnan(f[:, 0])
    f, days = f[quoted], days[quoted]
    gaps = np.cumsum(np.diff(days, prepend=days[0]) > 5)  # how many there have been, at each row
    changes = f[n:] - f[:-n]
    return np.cov(changes[gaps[n:] == gaps[:-n]], rowvar=False)


def rotation(A: Array, p: int, q: int) -> Array:
    """The Jacobi rotation P that makes the entry (p, q) of PᵀAP zero (lesson 04).

    P turns the axes p and q by an angle φ. The entry is zero when x = tan φ solves

        x² + 2θx = 1,   where θ = (A_qq − A_pp) / (2A_pq).

    We take the root nearer zero, in a form that never subtracts two nearly equal numbers.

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
    """The spectral decomposition Σ = VΛVᵀ of a symmetric matrix, by Jacobi's method (lesson 04).

    Each rotation zeroes the pivot, which is the largest off-diagonal entry. It changes other
    entries too, but the off-diagonal sum of squares always falls. In the end a diagonal matrix Λ
    remains, and V is the product of all the rotations.

    Sigma is [n, n]. Returns the eigenvalues as [n], largest first, and V, whose columns are their
    eigenvectors.
    """
    A = Sigma
    V = np.eye(len(A))
    negligible = 1e-14 * np.abs(Sigma).max()
    sizes = np.abs(np.triu(A, 1))  # of the entries above the diagonal
    while sizes.max() > negligible:
        p, q = divmod(int(sizes.argmax()), len(A))  # the pivot's row and column
        P = rotation(A, p, q)
        A = P.T @ A @ P
        V = V @ P
        sizes = np.abs(np.triu(A, 1))
    order = np.argsort(-np.diag(A))
    return np.diag(A)[order], V[:, order]


def factors(Sigma: Array, share: float) -> Array:
    """The volatility ν, by principal component analysis of the covariance (lesson 05).

    In terms of its eigenvalues and eigenvectors, Σ = λ₁v₁v₁ᵀ + λ₂v₂v₂ᵀ + … So the shocks ν·dW have
    the covariance Σ per year if the factors' volatilities are

        ν₁ = √λ₁ v₁,   ν₂ = √λ₂ v₂,   …

    We keep the fewest factors that explain the given share of the variance at every tenor, and then
    rescale each tenor so that it has all of its variance.

    Sigma is [tenor, tenor], and share is below 1. Returns ν as [factor, tenor].
    """
    lam, V = jacobi(Sigma)
    lam = np.maximum(lam, 0)  # cancelling the noise can leave a small eigenvalue below zero
    nu = (V * np.sqrt(lam)).T
    variance = np.diag(Sigma)
    explained = np.cumsum(nu**2, axis=0)  # row i is each tenor's variance from factors 0 to i
    enough = np.all(explained >= share * variance, axis=1)
    last = np.argmax(enough)  # the first row that is True
    return nu[: last + 1] * np.sqrt(variance / explained[last])


def interpolate(nu: Array, tenors: Array, tau: Array) -> Array:
    """ν at the tenors tau: linear between the data's tenors, and flat beyond them (lesson 06).

    nu is [factor, tenor], at the increasing tenors. Returns ν as [factor, tau].
    """
    return np.array([np.interp(tau, tenors, factor) for factor in nu])


# ---- The drift, in continuous time ---------------------------------------------------------------


def drift(nu: Array, tau: Array) -> Array:
    """The HJM drift condition (lessons 02, 06).

    A bond's price is Z = exp(−∫f), so its volatility is s(τ) = ∫₀^τ ν(u) du. Itô's lemma adds a
    convexity term, which is half the variance of the exponent:

        dZ/Z = (r − ∫₀^τ m(u) du + ½|s(τ)|²) dt − s(τ)·dW.

    Under ℚ the bond is expected to earn r, so ∫₀^τ m(u) du = ½|s(τ)|². Differentiating in τ gives

        m(τ) = ν(τ)·s(τ).

    nu is [factor, tenor], at the tenors tau, which start at 0. Returns m as [tenor].
    """
    s = cumulative_trapezoid(nu, tau, initial=0)
    return np.sum(nu * s, axis=0)


def musiela_drift(f: Array, nu: Array, tau: Array) -> Array:
    """The drift in Musiela's parametrisation by tenor, f̄(t, τ) = f(t, t + τ) (lesson 06).

    As time passes, a fixed tenor refers to a later and later maturity. That adds the slope of the
    curve to the drift. The result is Musiela's equation:

        df̄ = (∂f̄/∂τ + m) dt + ν·dW.

    f is [tenor] and nu is [factor, tenor], both at tau. Returns ∂f̄/∂τ + m as [tenor].
    """
    return np.gradient(f, tau) + drift(nu, tau)


# ---- Simulation ----------------------------------------------------------------------------------
#
# The simulation does not call the two functions above. A finite difference for the slope misprices
# today's bonds, and shorter time steps alone do not cure it. So we derive the drift again, on the
# cells. During a step the nearest cell is the short rate, and stays fixed. The later ones are the
# moving cells. Halfway through the step, the centre of the jth is jΔt away, so it takes ν(jΔt).


def cell_drift(nu: Array, dt: float) -> Array:
    """The drift condition in discrete time (lesson 07).

    Take a bond with n moving cells before its maturity, and let s = (ν₁ + … + νₙ)Δt and
    M = (m₁ + … + mₙ)Δt. One step multiplies its discounted price by exp(−MΔt − s·ε√Δt), where ε is
    standard normal. The expectation of that is exp(−MΔt + ½|s|²Δt). It must be 1, for the
    discounted price to be a martingale, so M = ½|s|². Across one cell, M grows by mΔt, and s grows
    by νΔt from s_left to s_right. So mΔt = ½|s_right|² − ½|s_left|², which factorises to give

        m = ν·(s_left + s_right) / 2.

    nu is [factor, moving cell], at the tenors Δt, 2Δt, … Returns m as [moving cell].
    """
    s_right = np.cumsum(nu * dt, axis=1)
    s_left = s_right - nu * dt
    return np.sum(nu * (s_left + s_right) / 2, axis=0)


def maturity_step(f: Array, i: int, nu: Array, dt: float, eps: Array) -> Array:
    """One arbitrage-free step on the grid of maturities, from iΔt to (i + 1)Δt (lesson 07).

    Cell i is the short rate for this step, and never changes again. Each later cell moves by

        Δf = mΔt + ν·ε√Δt.

    f is [path, cell], nu is as for `cell_drift`, and eps holds standard normal draws as
    [path, factor]. Returns the new f.
    """
    fixed, moving = f[:, : i + 1], f[:, i + 1 :]
    nu = nu[:, : moving.shape[1]]
    change = cell_drift(nu, dt) * dt + eps @ nu * np.sqrt(dt)  # @ sums over the factors
    return np.hstack([fixed, moving + change])


def musiela_step(f: Array, nu: Array, dt: float, eps: Array) -> Array:
    """The Musiela scheme: the same step on a grid of tenors, where cell 0 starts now (lesson 07).

    The cells are as wide as the time step, so the slope term needs no finite difference. It is a
    shift by one cell:

        f̄(t + Δt, τ) = f̄(t, τ + Δt) + mΔt + ν·ε√Δt.

    The shapes are as for `maturity_step`. Returns the new f, which has one cell fewer.
    """
    shifted = f[:, 1:]
    nu = nu[:, : shifted.shape[1]]
    return shifted + cell_drift(nu, dt) * dt + eps @ nu * np.sqrt(dt)


def discount(rates: Array, dt: float) -> Array:
    """Discount factors to the end of each cell: exp(−Δt (r₀ + … + rⱼ)) (lessons 01, 02).

    Along one day's forward curve, these are that day's bond prices Z(t, T) = exp(−∫ₜᵀ f). Along a
    path's short rates, they are the stochastic discount factor D(t) = exp(−∫₀ᵗ r). That is 1 over
    the money-market account: a bank account that starts at 1 and earns the short rate.

    rates is [cell] or [path, cell]. Returns the same shape.
    """
    return np.exp(-dt * np.cumsum(rates, axis=-1))


def simulate(f0: Array, nu: Array, dt: float, k: int, eps: Array) -> tuple[Array, Array]:
    """Simulate the curve, and keep what a cap needs: D(t), and Z(t, t + kΔt) (lesson 07).

    k is the number of cells in one period of the cap. For a cap that ends at nΔt:

    - f0 is today's curve, with n cells.
    - nu is [factor, moving cell], which is ν interpolated at the n − 1 tenors Δt, 2Δt, …
    - eps holds standard normal draws as [step, path, factor]. Take n − k steps, which reach the
      start of the cap's last period.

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


def average(values: Array) -> tuple[Any, Any]:
    """The Monte Carlo estimate of an expectation, and its standard error (lesson 08).

    The mean of n independent values has 1/n of their variance. So its standard error is their
    standard deviation over √n.

    values is [path] or [path, …]. The average is over that first axis.
    """
    return values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(len(values))


def cap_by_monte_carlo(D: Array, Z: Array, dt: float, k: int, K: float) -> tuple[float, float]:
    """A cap's price and its standard error, from the results of `simulate` (lesson 08).

    A cap with strike K is a sum of caplets, one for each accrual period of length δ = kΔt. On its
    fixing date t, a caplet observes the simple rate L = (1/Z(t, t + δ) − 1)/δ. At t + δ it pays
    δ max(L − K, 0). That payment is known at t, so the bond Z discounts it back to t, and the
    path's own D(t) discounts it from there to today. By the risk-neutral pricing formula,

        caplet = E^ℚ[D(t) Z(t, t + δ) δ max(L − K, 0)].

    D and Z are [path, step], simulated with the same dt and k. The fixing dates are δ, 2δ, … up to
    the last simulated date, so the cap ends one period after that.
    """
    delta = k * dt
    fixings = np.arange(k - 1, D.shape[1], k)  # the columns for t = δ, 2δ, …
    D, Z = D[:, fixings], Z[:, fixings]
    L = (1 / Z - 1) / delta
    caplets = D * Z * delta * np.maximum(L - K, 0)
    return average(caplets.sum(axis=1))


def black(forward: Any, strike: Any, v: Any) -> Any:
    """Black's formula: E[max(X − strike, 0)], for a lognormal X with E[X] = forward (lesson 08).

    With v the variance of log X, and Φ the standard normal distribution function, it is

        forward Φ(d₊) − strike Φ(d₋),   where d± = (log(forward/strike) ± v/2) / √v.

    The arguments are numbers, or arrays of one shape.
    """
    d_plus = (np.log(forward / strike) + v / 2) / np.sqrt(v)
    d_minus = d_plus - np.sqrt(v)
    return forward * Phi(d_plus) - strike * Phi(d_minus)


def cap_by_formula(f0: Array, nu: Array, dt: float, k: int, K: float) -> float:
    """The price that `cap_by_monte_carlo` converges to, as the number of paths grows (lesson 08).

    With T = t + δ, a caplet is worth max(1 − (1 + δK) Z(t, T), 0) at t. So it is a put on 1 + δK
    zero-coupon bonds. As ν is not random, the bond's price is lognormal, although L is not.
    Counting in units of that bond gives Margrabe's formula, which is Black's on today's values:

        caplet = black(Z(0, t), (1 + δK) Z(0, T), v).

    v is the variance of log Z(t, T). It is the sum of |s(T − u) − s(t − u)|² Δt over the ends
    u = Δt, …, t of the steps, and becomes lesson 08's integral as Δt shrinks. The difference is the
    discretisation bias: on this grid, bonds are exact for any Δt, but options are not.

    f0 and nu are as for `simulate`, and the cap ends where f0 does.
    """
    delta = k * dt
    Z = np.append(1, discount(f0, dt))  # Z[j] is Z(0, jΔt)
    s = np.cumsum(nu * dt, axis=1)
    s = np.hstack([np.zeros((len(nu), 1)), s])  # s[:, j] is s(jΔt)
    price = 0.0
    for i in range(k, len(f0) - k + 1, k):  # the caplet that fixes at t = iΔt
        # Column j is s(T − u) − s(t − u), for the step that ends at u = t − jΔt.
        gap = s[:, k : k + i] - s[:, :i]
        v = np.sum(gap**2) * dt
        price += black(Z[i], (1 + delta * K) * Z[i + k], v)
    return price
