"""The library beneath the HJM course. Rates are decimals, time is in years, and notional is 1.

To learn the mathematics, read `hjmlib.textbook`: it is Part I in one short file of plain NumPy.
The names below are the engine, which checks its input, and is faster and more general.
"""

from hjmlib import moved
from hjmlib import textbook as textbook
from hjmlib.calibration.fit import Calibration, calibrate, calibrate_scale
from hjmlib.calibration.quotes import Quote, as_quotes, strip_caplets
from hjmlib.checks import high_rates
from hjmlib.contracts.instruments import BondOption, Cap, Floor, ZeroBond
from hjmlib.contracts.portfolio import Portfolio
from hjmlib.contracts.scenario import Scenario
from hjmlib.contracts.swaps import Bermudan, SpreadOption, Swap, Swaption, swap_rate
from hjmlib.factors.jacobi import fix_signs, jacobi
from hjmlib.factors.pca import PCA, principal_components
from hjmlib.factors.selection import VolatilityReport
from hjmlib.io.downloads.cache import download
from hjmlib.io.files.read import read_curves
from hjmlib.io.sample import course_history, sample_history
from hjmlib.io.save import save_table
from hjmlib.market.bootstrap import bootstrap
from hjmlib.market.curve import Curve, from_continuous, to_continuous
from hjmlib.market.history import History, make_history
from hjmlib.market.parametric import Svensson, fit_svensson
from hjmlib.market.report import Report
from hjmlib.market.smoothing import smooth_curve
from hjmlib.model.estimation import estimate_volatility
from hjmlib.model.exponential import g2pp, ho_lee, hull_white
from hjmlib.model.fitting import fit_volatility
from hjmlib.model.lognormal import fit_lognormal, lognormal, market_model, proportional
from hjmlib.model.model import Model
from hjmlib.model.short_rate import g2pp_phi, ho_lee_eta, hull_white_theta
from hjmlib.model.volatility import Volatility, drift, volatility
from hjmlib.pricing.bermudan import exercise_rule
from hjmlib.pricing.closed_forms import bond_variance, caplet_prices, closed_form
from hjmlib.pricing.duality import BermudanBounds, bermudan_bounds
from hjmlib.pricing.estimate import Estimate
from hjmlib.pricing.formulas import bachelier, black
from hjmlib.pricing.grid import grid_price
from hjmlib.pricing.implied import implied_volatility, quoted_price
from hjmlib.pricing.monte_carlo import monte_carlo
from hjmlib.pricing.sabr import sabr_volatility
from hjmlib.risk.backtest import backtest
from hjmlib.risk.budget import ErrorBudget, error_budget
from hjmlib.risk.cva import cva
from hjmlib.risk.exposure import Exposure, exposure
from hjmlib.risk.greeks import key_rate_deltas, vega
from hjmlib.simulation.simulate import Paths, simulate
from hjmlib.simulation.stepper import ExplosionError

__version__ = "1.2.0.dev0"
__all__ = [
    "Bermudan",
    "BermudanBounds",
    "BondOption",
    "Calibration",
    "Cap",
    "Curve",
    "ErrorBudget",
    "Estimate",
    "ExplosionError",
    "Exposure",
    "Floor",
    "History",
    "Model",
    "PCA",
    "Paths",
    "Portfolio",
    "Quote",
    "Report",
    "Scenario",
    "SpreadOption",
    "Svensson",
    "Swap",
    "Swaption",
    "Volatility",
    "VolatilityReport",
    "ZeroBond",
    "as_quotes",
    "bachelier",
    "backtest",
    "bermudan_bounds",
    "black",
    "bond_variance",
    "bootstrap",
    "calibrate",
    "calibrate_scale",
    "caplet_prices",
    "closed_form",
    "course_history",
    "cva",
    "download",
    "drift",
    "error_budget",
    "estimate_volatility",
    "exercise_rule",
    "exposure",
    "fit_lognormal",
    "fit_svensson",
    "fit_volatility",
    "fix_signs",
    "from_continuous",
    "g2pp",
    "g2pp_phi",
    "grid_price",
    "high_rates",
    "ho_lee",
    "ho_lee_eta",
    "hull_white",
    "hull_white_theta",
    "implied_volatility",
    "jacobi",
    "key_rate_deltas",
    "lognormal",
    "make_history",
    "market_model",
    "monte_carlo",
    "principal_components",
    "proportional",
    "quoted_price",
    "read_curves",
    "sabr_volatility",
    "sample_history",
    "save_table",
    "simulate",
    "smooth_curve",
    "strip_caplets",
    "swap_rate",
    "to_continuous",
    "vega",
    "volatility",
]

moved.keep_old_paths()
