"""The library beneath the HJM course. Rates are decimals, time is in years, and notional is 1."""

from hjmlib.factors.jacobi import fix_signs, jacobi
from hjmlib.factors.pca import PCA, principal_components
from hjmlib.market.curve import Curve, from_continuous, to_continuous
from hjmlib.market.files.read import read_curves
from hjmlib.market.files.save import save_table
from hjmlib.market.history import History, make_history
from hjmlib.market.parametric import Svensson, fit_svensson
from hjmlib.market.report import Report
from hjmlib.market.sample import course_history, sample_history
from hjmlib.market.smoothing import smooth_curve
from hjmlib.model.exponential import g2pp, ho_lee, hull_white
from hjmlib.model.fitting import fit_volatility
from hjmlib.model.model import Model
from hjmlib.model.simulate import Paths, simulate
from hjmlib.model.stepper import ExplosionError
from hjmlib.model.volatility import Volatility, drift, volatility
from hjmlib.pricing.closed_forms import bond_variance, caplet_prices, closed_form
from hjmlib.pricing.estimate import Estimate
from hjmlib.pricing.formulas import bachelier, black
from hjmlib.pricing.greeks import key_rate_deltas, vega
from hjmlib.pricing.implied import implied_volatility, quoted_price
from hjmlib.pricing.instruments import BondOption, Cap, Floor, ZeroBond
from hjmlib.pricing.monte_carlo import monte_carlo
from hjmlib.pricing.scenario import Scenario

__all__ = [
    "BondOption",
    "Cap",
    "Curve",
    "Estimate",
    "ExplosionError",
    "Floor",
    "History",
    "Model",
    "PCA",
    "Paths",
    "Report",
    "Scenario",
    "Svensson",
    "Volatility",
    "ZeroBond",
    "bachelier",
    "black",
    "bond_variance",
    "caplet_prices",
    "closed_form",
    "course_history",
    "drift",
    "fit_svensson",
    "fit_volatility",
    "fix_signs",
    "from_continuous",
    "g2pp",
    "ho_lee",
    "hull_white",
    "implied_volatility",
    "jacobi",
    "key_rate_deltas",
    "make_history",
    "monte_carlo",
    "principal_components",
    "quoted_price",
    "read_curves",
    "sample_history",
    "save_table",
    "simulate",
    "smooth_curve",
    "to_continuous",
    "vega",
    "volatility",
]
