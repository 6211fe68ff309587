"""Independent right answers, and small helpers that several test files share."""

import json
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import hjmlib as hjm

ROOT = Path(__file__).parents[1]
GAUSSIAN = json.loads((ROOT / "tests/keys/gaussian_models.json").read_text())
CURVE = hjm.Curve(GAUSSIAN["curve"]["times"], GAUSSIAN["curve"]["forwards"])
NEGATIVE = hjm.Curve([0, 2, 10, 30], [-0.008, -0.009, -0.002, 0.001])


@contextmanager
def file_size_limit(size):
    """Writing fails beyond `size` bytes of a file, as it does on a full disk."""
    resource = pytest.importorskip("resource")
    soft, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, hard))
    try:
        with mock.patch("sys.dont_write_bytecode", True):  # an import would leave half a .pyc
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, (soft, hard))


def flat(rate):
    return hjm.Curve([0], [rate])


def key_cases(*instruments):
    return [case for case in GAUSSIAN["cases"] if case["instrument"] in instruments]


def from_key(case):
    """The model and the instrument that one of QuantLib's prices is for."""
    terms, name = case["terms"], case["instrument"]
    model = hjm.Model(CURVE, getattr(hjm, case["model"])(**case["params"]))
    if name == "zero_coupon_bond_option":
        dates = terms["expiry"], terms["bond_maturity"]
        return model, hjm.BondOption(terms["strike"], *dates, terms["type"] == "call")
    if name.endswith("swaption"):
        kind = hjm.Swaption if "expiry" in terms else hjm.Bermudan
        expiry = terms.get("expiry") or terms["exercise_times"][0]
        dates = expiry, terms["swap_end"], terms["fixed_accrual"]
        return model, kind(terms["strike"], *dates, terms["type"] == "payer")
    dates = (
        terms.get("reset", terms.get("first_reset")),
        terms.get("payment") or terms["last_payment"],
    )
    return model, (hjm.Cap if "cap" in name else hjm.Floor)(
        terms["strike"], *dates, terms["accrual"]
    )


def assert_within_error(estimate, expected, sigmas=4.5, bias=0.0):
    assert abs(estimate.value - expected) <= sigmas * estimate.stderr + bias + 1e-13, (
        f"{estimate} against {expected}"
    )


def made_up_rates(days=40, tenors=(0.25, 0.5, 1, 2, 5, 10), start="2021-01-04", freq="B", seed=0):
    """A wandering, upward-sloping curve in percent, to two decimals."""
    rng = np.random.default_rng(seed)
    moves = 0.05 * rng.standard_normal((days, 1)) + 0.01 * rng.standard_normal((days, len(tenors)))
    values = 3 + 0.3 * np.sqrt(tenors) + moves.cumsum(axis=0)
    index = pd.date_range(start, periods=days, freq=freq, name="Date")
    return pd.DataFrame(values.round(2), index, [float(tenor) for tenor in tenors])


def humped(t, tenor):
    """A reader's own volatility. released/models.pickle finds it by this name."""
    return (0.004 + 0.006 * tenor) * np.exp(-0.3 * tenor)
