import numpy as np
import pandas as pd
import pytest
from support import CURVE, NEGATIVE, flat, from_key, key_cases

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
    for end, quoted in zip(TABLE["end"], TABLE["vol"], strict=True):
        parts = [
            hjm.quoted_price(NEGATIVE, hjm.Cap(-0.005, t, t + 0.5), vol)
            for t, vol in vols[: end - 0.5].items()
        ]
        assert sum(parts) == pytest.approx(
            hjm.quoted_price(NEGATIVE, hjm.Cap(-0.005, 0.5, end), quoted)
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


@pytest.mark.parametrize("kind", [hjm.Cap, hjm.Floor])
@pytest.mark.parametrize("strike", [0.015, -0.1])
def test_a_flat_volatility_is_stripped_however_far_from_the_money(kind, strike):
    quotes = [hjm.Quote(kind(strike, 0.25, end, 0.25), 0.005) for end in (1, 2, 5)]
    assert set(hjm.strip_caplets(flat(0.05), quotes)) == {0.005}


def test_caps_and_floors_deep_in_the_money_strip_alike():
    caps, floors = (
        hjm.strip_caplets(
            flat(0.05),
            [hjm.Quote(kind(0.015, 0.25, n, 0.25), 0.005 + n / 1e4) for n in (1, 2, 5)],
        )
        for kind in (hjm.Cap, hjm.Floor)
    )
    assert caps.tolist() == floors.tolist() and 0.0051 <= caps.min() < caps.max() < 0.0056


def test_a_price_whose_time_value_is_lost_in_rounding_has_no_volatility():
    curve, receiver = flat(0.03), hjm.Swaption(0.07, 1 / 12, 61 / 12, payer=False)
    model = hjm.Model(curve, hjm.ho_lee(0.007))
    for price in (hjm.quoted_price(curve, receiver, 0.007), hjm.closed_form(model, receiver)):
        with pytest.raises(ValueError, match="below rounding"):
            hjm.implied_volatility(curve, receiver, price)
    with pytest.warns(UserWarning, match="any low enough"):
        assert hjm.implied_volatility(curve, hjm.Swaption(0.07, 1, 5), 0) == 0
    at_the_money = hjm.Swaption(hjm.swap_rate(curve, 1, 5), 1, 5)
    assert hjm.implied_volatility(curve, at_the_money, 0) == 0


def test_an_overnight_caps_scale_lasts_until_its_end():
    ends, vols = [0.25, 0.5, 1, 2], [0.006, 0.008, 0.009, 0.01]
    caps = [hjm.Cap(0.04, 0, end, 0.25, overnight=True) for end in ends]
    fit = hjm.calibrate_scale(flat(0.04), list(map(hjm.Quote, caps, vols)), hjm.ho_lee(0.01))
    assert list(fit.parameters.values()) == pytest.approx([0.594, 1.4565, 0.1693, 1.4831], abs=2e-4)
    assert abs(fit.residuals).max() < 1e-8


LEVEL = [hjm.Quote(hjm.Cap(0.03, 0.5, end), 0.009) for end in (2, 3, 5, 7)]


@pytest.mark.parametrize("start", [0, 1e-12, 1e-6, 0.01, 1])
@pytest.mark.parametrize("bounds", [(0, 1), (None, None)])
def test_the_search_leaves_a_start_of_zero(start, bounds):
    fit = hjm.calibrate(
        flat(0.03), LEVEL, lambda a: hjm.hull_white(a, 0.011), {"a": start}, {"a": bounds}
    )
    assert fit.success and fit.parameters["a"] == pytest.approx(0.152, abs=5e-4)
    assert abs(fit.residuals).max() == pytest.approx(9.3e-4, abs=1e-5)


def test_the_search_leaves_a_saddle():
    def family(eta):  # prices depend on its square
        return hjm.g2pp(0, 0.006, 0, abs(eta), 0)

    whole = hjm.calibrate(flat(0.03), LEVEL, hjm.ho_lee).parameters["sigma"]
    fit = hjm.calibrate(flat(0.03), LEVEL, family, {"eta": 0}, {"eta": (-0.1, 0.1)})
    assert np.hypot(0.006, fit.parameters["eta"]) == pytest.approx(whole, rel=1e-4)


def test_a_family_of_ones_own_does_not_inherit_the_meaning_of_a_and_b():
    def humped(a, b, c, d):
        return lambda t, tau: (a + b * tau) * np.exp(-c * tau) + d

    truth = {"a": -0.002, "b": 0.008, "c": 0.6, "d": 0.007}
    model = hjm.Model(CURVE, humped(**truth))
    caplets = [hjm.Cap(0.04, t, t + 0.5) for t in (0.5, 1, 2, 3, 5, 8)]
    quotes = [
        hjm.Quote(x, hjm.implied_volatility(CURVE, x, hjm.closed_form(model, x))) for x in caplets
    ]
    with pytest.raises(ValueError, match="first guess for 'a', 'b'"):
        hjm.calibrate(CURVE, quotes, humped, {"c": 0.5, "d": 0.005})
    for start in ([0.002, 0.004, 0.3, 0.005], [0, 0.005, 1, 0.01]):
        fit = hjm.calibrate(CURVE, quotes, humped, dict(zip(truth, start, strict=True)))
        assert fit.success and fit.parameters == pytest.approx(truth, rel=1e-3)


def test_which_scales_end_on_a_bound_does_not_depend_on_rounding():
    caps = [hjm.Cap(0.04, 0.5, end) for end in (1, 2, 3, 5)]
    for nudge in np.linspace(-1e-9, 1e-9, 7):
        quotes = list(map(hjm.Quote, caps, np.array([0.015, 0.008, 0.011, 0.007]) + nudge))
        with pytest.warns(UserWarning, match="ended on a bound"):
            fit = hjm.calibrate_scale(CURVE, quotes, hjm.ho_lee(0.01))
        assert fit.at_bounds == ("scale to 1.5y", "scale to 4.5y")
