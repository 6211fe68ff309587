import numpy as np
import pandas as pd
import pytest
from support import CURVE, NEGATIVE, from_key, key_cases

import hjmlib as hjm


def quotes_from_quantlib(name, convention="normal", shift=0.0):
    cases = [c for c in key_cases("cap", "european_swaption") if c["model"] == name]
    pairs = [(from_key(case)[1], case["value"]) for case in cases]
    quotes = [
        hjm.Quote(x, hjm.implied_volatility(CURVE, x, p, convention, shift), convention, shift)
        for x, p in pairs
    ]
    return quotes, cases[0]["params"]


@pytest.mark.parametrize("convention, shift", [("normal", 0), ("black", 0), ("black", 0.02)])
@pytest.mark.parametrize("name", ["ho_lee", "hull_white", "g2pp"])
def test_parameters_are_recovered_from_quantlibs_prices(name, convention, shift):
    quotes, truth = quotes_from_quantlib(name, convention, shift)
    fit = hjm.calibrate(CURVE, quotes, getattr(hjm, name))
    assert fit.success and not fit.at_bounds and abs(fit.residuals).max() < 1e-7
    assert fit.parameters == pytest.approx(truth, rel=2e-3)


def test_a_bound_and_a_failure_are_both_reported():
    quotes, _ = quotes_from_quantlib("hull_white")
    with pytest.warns(UserWarning, match="a ended on a bound"):
        fit = hjm.calibrate(CURVE, quotes, hjm.hull_white, bounds={"a": (0.2, 1)})
    assert fit.at_bounds == ("a",)
    assert fit.residuals == pytest.approx(fit.table["model"] - fit.table["market"])
    with pytest.warns(UserWarning, match="did not converge"):
        assert not hjm.calibrate(CURVE, quotes, hjm.g2pp, most_steps=2).success


TABLE = pd.DataFrame(
    {
        "instrument": "cap",
        "start": 0.5,
        "end": [1, 2, 4],
        "vol": [0.006, 0.007, 0.0075],
        "strike": -0.005,
    }
)


def test_stripped_caplets_reprice_each_cap():
    vols = hjm.strip_caplets(NEGATIVE, TABLE)
    assert vols.index.tolist() == [0.5, 1, 1.5, 2, 2.5, 3, 3.5] and vols.nunique() == 3
    for end, flat in zip(TABLE["end"], TABLE["vol"], strict=True):
        parts = [
            hjm.quoted_price(NEGATIVE, hjm.Cap(-0.005, t, t + 0.5), vol)
            for t, vol in vols[: end - 0.5].items()
        ]
        assert sum(parts) == pytest.approx(
            hjm.quoted_price(NEGATIVE, hjm.Cap(-0.005, 0.5, end), flat)
        )


def test_a_scale_fits_a_table_of_quotes_exactly(model):
    fit = hjm.calibrate_scale(
        NEGATIVE, TABLE.assign(strike=np.nan, vol=[0.005, 0.007, 0.009]), model.vol
    )
    assert abs(fit.residuals).max() < 1e-8 and list(fit.parameters) == [
        "scale to 0.5y",
        "scale to 1.5y",
        "scale to 3.5y",
    ]
    assert fit.table["strike"][2] == hjm.swap_rate(NEGATIVE, 0.5, 4, 0.5)


@pytest.mark.parametrize(
    "change, message",
    [
        ({"vol": 60}, "row 1: vol=60 means"),
        ({"convention": "black"}, "row 1: .*Pass a shift"),
        ({"strikes": 0.01}, "may have only"),
        ({"instrument": "collar"}, "must be one of"),
        ({"end": [1, np.nan, 4]}, "row 2: end is blank"),
        ({"vol": [0.02, 0.001, 0.001]}, "ends at 2"),
    ],
)
def test_bad_quotes_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        hjm.strip_caplets(NEGATIVE, TABLE.assign(**change))


def test_a_scaled_model_fits_real_cap_quotes_within_a_basis_point(reference_data):
    folder = reference_data / "quotes"
    zeros = pd.read_csv(
        folder / "eur_2015-04-30_forwarding_6m_zero.csv", index_col=0, parse_dates=True
    )
    times, grid = (zeros.index - zeros.index[0]).days / 365, np.linspace(0, 31, 1861)
    curve = hjm.Curve(grid, np.gradient(grid * np.interp(grid, times, zeros["zero_rate"]), grid))
    surface = pd.read_csv(folder / "eur_2015-04-30_cap_normal_vols_percent.csv", index_col=0)
    strikes, quotes = surface.columns.astype(float), []
    for end, row in surface.iterrows():
        nearest = abs(strikes - hjm.swap_rate(curve, 0.5, end, 0.5)).argmin()
        quotes.append(hjm.Quote(hjm.Cap(strikes[nearest], 0.5, end), row.iloc[nearest] / 100))
    fit = hjm.calibrate_scale(curve, quotes, hjm.hull_white(0.03, 0.005))
    assert fit.success and len(quotes) == 16
    for quote in quotes:
        price = hjm.closed_form(fit.model, quote.instrument)
        assert hjm.implied_volatility(curve, quote.instrument, price) == pytest.approx(
            quote.vol, abs=1e-4
        )


def test_a_search_that_never_got_going_is_not_a_success():
    quotes = [hjm.Quote(hjm.Swaption(0.07, t, t + 5), 0.01) for t in (1, 2, 5)]
    with pytest.warns(UserWarning, match="stalled"):
        assert not hjm.calibrate(CURVE, quotes, hjm.hull_white, {"sigma": 0.001}).success
