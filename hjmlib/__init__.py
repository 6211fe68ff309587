"""The library beneath the HJM course. Rates are decimals, time is in years, and notional is 1.

A module lists its public names in `__all__`, and they are gathered here.
"""

from hjmlib import moved
from hjmlib.calibration.fit import *
from hjmlib.calibration.quotes import *
from hjmlib.checks import *
from hjmlib.contracts.instruments import *
from hjmlib.contracts.portfolio import *
from hjmlib.contracts.scenario import *
from hjmlib.contracts.swaps import *
from hjmlib.factors.jacobi import *
from hjmlib.factors.pca import *
from hjmlib.factors.selection import *
from hjmlib.market.bootstrap import *
from hjmlib.market.curve import *
from hjmlib.market.downloads.cache import *
from hjmlib.market.files.read import *
from hjmlib.market.files.save import *
from hjmlib.market.history import *
from hjmlib.market.parametric import *
from hjmlib.market.report import *
from hjmlib.market.sample import *
from hjmlib.market.smoothing import *
from hjmlib.model.estimation import *
from hjmlib.model.exponential import *
from hjmlib.model.fitting import *
from hjmlib.model.lognormal import *
from hjmlib.model.model import *
from hjmlib.model.short_rate import *
from hjmlib.model.volatility import *
from hjmlib.pricing.bermudan import *
from hjmlib.pricing.closed_forms import *
from hjmlib.pricing.duality import *
from hjmlib.pricing.estimate import *
from hjmlib.pricing.formulas import *
from hjmlib.pricing.grid import *
from hjmlib.pricing.implied import *
from hjmlib.pricing.monte_carlo import *
from hjmlib.pricing.sabr import *
from hjmlib.risk.backtest import *
from hjmlib.risk.budget import *
from hjmlib.risk.cva import *
from hjmlib.risk.exposure import *
from hjmlib.risk.greeks import *
from hjmlib.simulation.simulate import *
from hjmlib.simulation.stepper import *

__version__ = "1.2.0.dev0"
__all__ = sorted(name for name, thing in globals().items() if callable(thing))
moved.keep_old_paths()
