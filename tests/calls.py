"""One good call of each public function that computes, for the tests that spoil it.

A function that is not listed here is called as its docstring's example calls it.
"""

import inspect

import numpy as np
from examples import EXAMPLES, PUBLIC, call_in_example
from support import CURVE, made_up_rates

import hjmlib as hjm
from hjmlib import uncertain as uv

VOL = hjm.hull_white(0.1, 0.01)
MODEL, CAP = hjm.Model(CURVE, VOL), hjm.Cap(0.04, 0.5, 2)
RATES = made_up_rates(300) / 100
HISTORY = hjm.make_history(RATES)
PCA = hjm.principal_components(HISTORY)
QUOTES = [hjm.Quote(hjm.Cap(0.04, 0.5, end), 0.01) for end in (1, 2, 3)]
MARKET, CALL = uv.Market(100, 0.05, 0.2), uv.Option("call", 100, 1)
BAND = uv.Market(100, 0.05, (0.15, 0.25))
SWAP = dict(strike=0.04, expiry=1, end=3)
G2 = dict(a=0.5, sigma=0.01, b=0.1, eta=0.01, rho=-0.5)
POINTS = dict(tenors=[1, 2, 5, 10], quotes=[0.03, 0.032, 0.035, 0.037])
OPTION = dict(forward=0.03, strike=0.02, variance=0.04)
PRICED = dict(model=MODEL, instrument=CAP, paths=64)
PACK = dict(pack=CALL, market=BAND, refine=0.1)

CALLS = [
    (hjm.Bermudan, SWAP),
    (hjm.BondOption, dict(strike=0.9, expiry=1, maturity=3)),
    (hjm.Cap, dict(strike=0.04, start=1, end=3)),
    (hjm.Curve, dict(tenors=[1], forwards=[0.03])),
    (hjm.Floor, dict(strike=0.04, start=1, end=3)),
    (hjm.Model, dict(curve=CURVE, vol=VOL)),
    (hjm.Portfolio, dict(legs=[(2, CAP)])),
    (hjm.Quote, dict(instrument=CAP, vol=0.01)),
    (hjm.SpreadOption, dict(strike=0, expiry=1)),
    (hjm.Svensson, dict(beta0=0.03, beta1=0, beta2=0, scale1=1)),
    (hjm.Swap, dict(strike=0.04, start=1, end=3)),
    (hjm.Swaption, SWAP),
    (hjm.ZeroBond, dict(maturity=1)),
    (hjm.as_quotes, dict(curve=CURVE, quotes=QUOTES)),
    (hjm.bachelier, OPTION),
    (hjm.backtest, dict(history=HISTORY, horizon=0.25, window=0.5, every=1)),
    (hjm.bermudan_bounds, dict(model=MODEL, bermudan=hjm.Bermudan(**SWAP), paths=64, outer=4)),
    (hjm.black, OPTION),
    (hjm.bond_variance, dict(vol=VOL, expiry=1, maturity=2)),
    (hjm.bootstrap, POINTS),
    (hjm.calibrate, dict(curve=CURVE, quotes=QUOTES, family=hjm.ho_lee)),
    (hjm.calibrate_scale, dict(curve=CURVE, quotes=QUOTES, vol=VOL)),
    (hjm.caplet_prices, dict(model=MODEL, strip=CAP)),
    (hjm.closed_form, dict(model=MODEL, instrument=CAP)),
    (hjm.error_budget, dict(history=HISTORY, instrument=CAP, paths=64, resamples=2)),
    (hjm.estimate_volatility, dict(history=HISTORY)),
    (hjm.exercise_rule, dict(model=MODEL, bermudan=hjm.Bermudan(**SWAP))),
    (hjm.exposure, dict(model=MODEL, swaps=hjm.Swap(0.04, 0, 2), times=[1], paths=8)),
    (hjm.fit_lognormal, dict(history=HISTORY)),
    (hjm.fit_svensson, dict(tenors=POINTS["tenors"], zero_rates=POINTS["quotes"], humps=1)),
    (hjm.fit_volatility, dict(pca=PCA)),
    (hjm.fix_signs, dict(vectors=np.eye(2))),
    (hjm.from_continuous, dict(rate=0.03, period=1)),
    (hjm.g2pp_phi, dict(curve=CURVE, t=1, **G2)),
    (hjm.ho_lee, dict(sigma=0.01)),
    (hjm.ho_lee_eta, dict(curve=CURVE, sigma=0.01, t=1)),
    (hjm.hull_white_theta, dict(curve=CURVE, a=0.1, sigma=0.01, t=1)),
    (hjm.implied_volatility, dict(curve=CURVE, instrument=CAP, price=0.01)),
    (hjm.key_rate_deltas, PRICED),
    (hjm.make_history, dict(quotes=RATES, kind="par")),
    (hjm.market_model, dict(gamma=0.2)),
    (hjm.monte_carlo, PRICED),
    (hjm.principal_components, dict(history=HISTORY)),
    (hjm.proportional, dict(gamma=0.2)),
    (hjm.quoted_price, dict(curve=CURVE, instrument=CAP, vol=0.01)),
    (hjm.simulate, dict(model=MODEL, times=[1], tenors=[1], paths=8)),
    (hjm.strip_caplets, dict(curve=CURVE, quotes=QUOTES)),
    (hjm.swap_rate, dict(curve=CURVE, start=1, end=3)),
    (hjm.to_continuous, dict(rate=0.03, period=1)),
    (hjm.vega, PRICED),
    (hjm.volatility, dict(function=lambda t, tau, f: 0.2 * f)),
    (CURVE.discount, dict(maturity=1)),
    (CURVE.par_rate, dict(maturity=1)),
    (CURVE.shifted, dict(by=0.01)),
    (CURVE.simple_rate, dict(start=1, end=2)),
    (HISTORY.between, {}),
    (HISTORY.covariance, {}),
    (HISTORY.curve, dict(day="2021-06-01")),
    (VOL.scaled, dict(scale=2)),
    (uv.Market, dict(spot=100, rate=0.05, vol=0.2)),
    (uv.Option, dict(kind="call", strike=100, expiry=1)),
    (uv.best_case, PACK),
    (uv.black_scholes, dict(pack=CALL, market=MARKET)),
    (uv.bounds, PACK),
    (uv.ratchet, dict(resets=[0, 1], cap=1.1)),
    (uv.solve_grid, dict(pack=CALL, market=MARKET, cells=20, steps=4, grid="regular", top=200)),
    (uv.static_hedge, dict(hedges=[(uv.Option("call", 110, 1), 6.0)], **PACK)),
    (uv.worst_case, PACK),
]
TRIED_ELSEWHERE = {"read_curves", "save_table", "sample_history", "course_history", "high_rates"}
TRIED_ELSEWHERE |= {"download"}  # a good call would use the network
CALLS += [
    (PUBLIC[name], call_in_example(name))
    for name in sorted(EXAMPLES.keys() - TRIED_ELSEWHERE - {f.__name__ for f, _ in CALLS})
    if inspect.isfunction(PUBLIC[name])
]
