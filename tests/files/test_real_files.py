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
    ],
)
def test_days_and_the_last_ten_year_quote(read, name, options, kind, days, ten_year):
    history = read(name, **options)
    assert (history.kind, len(history)) == (kind, days)
    assert f"{100 * history.quotes[10.0].iloc[-1]:.{len(ten_year) - 2}f}" == ten_year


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
