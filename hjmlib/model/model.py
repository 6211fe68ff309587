"""A model is today's curve and a volatility. The drift follows from the volatility."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hjmlib import checks
from hjmlib.market.curve import Curve, check_curve
from hjmlib.model.volatility import Volatility, as_volatility


@dataclass(frozen=True, eq=False, init=False)
class Model:
    """An HJM model: a starting curve and a volatility. Under the risk-neutral measure,

        df(t, T) = m dt + ν·dW,   m(t, T) = ν(t, T)·∫ₜᵀ ν(t, u) du.

    The drift m is not an input, since the drift condition fixes it: see `textbook.drift`.

    Taught in notebook 07.

    Parameters
    ----------
    curve : Curve
        Today's forwards f(0, T).
    vol : Volatility or function
        ν, per √year. A function of your own is as `volatility` describes.

    Examples
    --------
    >>> model = hjm.Model(hjm.Curve([0], [0.04]), lambda t, tenor: 0.01 / (1 + tenor))
    >>> print(model.vol(0, [0, 1, 4]))  # [factor, tenor]
    [[0.01  0.005 0.002]]
    """

    curve: Curve
    vol: Volatility

    def __init__(self, curve: Curve, vol: Volatility | Callable[..., Any]) -> None:
        check_curve(curve)
        vol = as_volatility(vol)
        lowest = curve.forwards.min()
        if vol.floor is not None and lowest < vol.floor:
            raise ValueError(
                f"curve has a forward of {lowest:.3%}, but {vol.name} allows none below "
                f"{vol.floor + 0:.3%}. Use lognormal or market_model with a shift, such as "
                f"shift={checks.shift_for(lowest):g}."
            )
        object.__setattr__(self, "curve", curve)
        object.__setattr__(self, "vol", vol)


def check_model(model: Any) -> None:
    """Refuse anything but a `Model`: most often the arguments were swapped."""
    if not isinstance(model, Model):
        raise ValueError(f"model must be a Model(curve, vol), not a {type(model).__name__}.")
