"""The publishers' own files, with answers worked out independently of this library."""

import numpy as np
import pandas as pd
import pytest

import hjmlib as hjm

WORKBOOK = "GLC Nominal daily data_2025 to present.xlsx"


@pytest.fixture
def read(reference_data):
    return lambda name, **options: hjm.read_curves(reference_data / "curves" / name, **options)


@pytest.mark.parametrize(
    "name, options, kind, days, ten_year",
    [
        ("cqf_hjm_data.csv", {"kind": "forward"}, "forward", 1264, "4.542291992"),
        ("boe_forwards_2005_2011_clean.csv", {}, "forward", 1618, "5.34"),
        ("boe_forwards_2005_2012.csv", {}, "forward", 2001, "3.43"),
        (WORKBOOK, {}, "forward", 336, "6.168854530"),
        (WORKBOOK, {"kind": "zero"}, "zero", 336, "5.055708273"),
        ("boe_blc_saved_from_excel.csv", {}, "forward", 382, "4.666602217"),
        ("daily-treasury-rates.csv", {}, "par", 194, "4.66"),
        ("feds200628_excerpt.csv", {}, "forward", 5, "4.3870"),
        ("ecb_forwards_legacy.csv", {}, "forward", 249, "4.084216"),
        ("ecb_spot_2019_2024.csv", {}, "zero", 1328, "2.4473038368"),
        ("micex_parameters_2005_2012.csv", {}, "zero", 1678, "6.775234"),
        ("f17hist.xlsx", {"kind": "zero"}, "zero", 1832, "3.96"),
        ("f17hist.xlsx", {"select": "Yields"}, "zero", 1832, "3.96"),
        ("GOVT_ZEROCOUPON.csv", {"kind": "zero"}, "zero", 1081, "3.254"),
        ("canada_bond_yields.csv", {"kind": "par"}, "par", 5141, "1.29"),
    ],
)
def test_days_and_the_last_ten_year_quote(read, name, options, kind, days, ten_year):
    history = read(name, **options)
    assert (history.kind, len(history)) == (kind, days)
    assert f"{100 * history.quotes[10.0].iloc[-1]:.{len(ten_year) - 2}f}" == ten_year


@pytest.mark.parametrize(
    "name, days, tenor, rate",
    [("jgbcm_all.csv", 12517, 40, 0.01404), ("german_govt_bond_yields.csv", 9802, 30, 0.02496)],
)
def test_days_and_the_last_long_quote(read, name, days, tenor, rate):
    history = read(name, kind="par")
    assert len(history) == days and history.quotes[tenor].iloc[-1] == pytest.approx(rate)


def test_japans_eras_and_canadas_benchmarks(read):
    days = read("jgbcm_all.csv", kind="par").quotes.index
    assert days[[0, -1]].equals(pd.to_datetime(["1974-09-24", "2023-06-30"]))
    assert read("canada_bond_yields.csv", kind="par").quotes.columns.tolist() == [2, 3, 5, 7, 10]


def test_australias_sheets_agree_with_each_other(read):
    zeros, factors = (read("f17hist.xlsx", kind=kind) for kind in ("zero", "discount"))
    # The yields are rounded to 1 bp, and the factors to four places.
    assert factors.rates[10].iloc[-1] == pytest.approx(zeros.quotes[10].iloc[-1], abs=0.6e-4)
    assert len(factors) == len(read("f17hist.xlsx", kind="forward")) == 1832


def test_the_federal_reserves_parameters_give_its_own_rates(read):
    history = read("feds200628_excerpt.csv")
    zeros = read("feds200628_excerpt.csv", select="SVENY").quotes.iloc[-1]
    assert history.latest().zero_rate(1) == pytest.approx(zeros[1], abs=0.01e-4)
    assert history.latest().zero_rate(10) == pytest.approx(zeros[10], abs=0.5e-4)
    assert read("feds200628_excerpt.csv", kind="par").quotes.shape == (5, 30)


@pytest.mark.parametrize(
    "name, eigenvalues, trace",
    [
        ("cqf_hjm_data.csv", [0.00202884, 0.00046289, 0.00016368], 0.00284512),
        ("boe_forwards_2005_2011_clean.csv", [0.00265046, 0.00069128, 0.00032073], 0.00395322),
    ],
)
def test_eigenvalues_by_lapack_and_by_jacobi(read, name, eigenvalues, trace):
    pca = hjm.principal_components(read(name, kind="forward"))
    for values in (pca.eigenvalues, hjm.jacobi(pca.covariance)[0]):
        assert [*values[:3], values.sum()] == pytest.approx([*eigenvalues, trace], abs=5e-9)


def test_the_anchored_forwards_give_the_banks_ten_year_zero_rate_every_day(read):
    history, zeros = read(WORKBOOK), read(WORKBOOK, kind="zero").quotes[10.0]
    ours = [history.curve(day).zero_rate(10) for day in zeros.index]
    assert ours == pytest.approx(zeros.to_numpy(), abs=0.5e-4)


def test_moscow_parameters_reproduce_the_exchanges_yields(read):
    published = read("moex_yields.csv", kind="zero", compounding="annual").quotes
    ours = read("moex_parameters.csv", tenors=published.columns).quotes
    misses = (np.expm1(ours) - published).abs().dropna().max(axis=1)
    assert len(ours) == 3076 and len(misses) > 3000
    assert misses.index[misses > 0.50001e-4].equals(pd.to_datetime(["2017-02-14", "2018-11-12"]))
