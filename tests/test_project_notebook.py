"""The project notebook, run as a student would: with only its cell of parameters changed."""

import re

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from lesson_runner import assert_each_assert_fails, cells_of, run, run_lesson
from markets import READ, WORKBOOK, made_up_quotes
from PIL import Image

import hjmlib as hjm
from hjmlib.resources import NOTEBOOKS

PROJECT = NOTEBOOKS / "project.ipynb"
CELLS = [cell for cell in cells_of(PROJECT) if cell.code]
(PARAMETERS,) = (cell for cell in CELLS if "parameters" in cell.tags)
(HOW_TO,) = (cell.source for cell in cells_of(PROJECT) if "## The parameters" in cell.source)
CLASSIC = "\n".join(re.findall(r"`(\w+ = .*?)`", HOW_TO))  # what the reader is told to type
BANK_OF_ENGLAND = "curves/boe_forwards_2005_2011_clean.csv"
QUICK = {"MATURITY": 2, "MATURITIES": [1, 2], "PATHS": 2000}

pytestmark = pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")


def study(*lines, **parameters):
    """Run All, with these added to the parameters. Gives its variables, and what it `printed`."""
    lines += tuple(f"{name} = {value!r}" for name, value in parameters.items())
    variables, printed = {}, ""
    plt.switch_backend("agg")
    with plt.rc_context(), np.printoptions():  # the notebook sets both
        for cell in CELLS:
            printed += run("\n".join([cell.source, *lines * (cell is PARAMETERS)]), variables)
    return variables | {"printed": printed}


def made_up_file(folder, tenors, kind="forward", dated=True, **options):
    """The parameters that read a file of made-up quotes."""
    quotes = made_up_quotes("three factors", tenors, kind, noise_bp=1, seed=1, **options)
    quotes = quotes if dated else quotes.set_axis(range(1, len(quotes) + 1))
    quotes.rename_axis("date" if dated else "day").to_csv(folder / "desk.csv")
    return {"FILE": str(folder / "desk.csv"), "READ": {"kind": kind, "unit": "decimal"}}


def stored_tables():
    outputs = [o for cell in nbformat.read(PROJECT, 4).cells for o in cell.get("outputs", [])]
    texts = [output.get("data", {}).get("text/plain", "") for output in outputs]
    return [text for text in texts if text.startswith("Table ")]


def test_tables_and_figures_are_numbered_in_order_and_the_text_names_only_those():
    code = "\n".join(cell.source for cell in CELLS)
    numbers = {
        "Table": [text.split()[1].rstrip(".") for text in stored_tables()],
        "Figure": re.findall(r'"Figure (\d\.\d)\. ', code),
    }
    for found in numbers.values():
        counts = [sum(number.startswith(f"{part}.") for number in found) for part in range(1, 9)]
        assert all(counts)
        assert found == [f"{p}.{n + 1}" for p, count in enumerate(counts, 1) for n in range(count)]
    text = "\n".join(cell.source for cell in cells_of(PROJECT))
    for kind, number in re.findall(r"(Table|Figure)s? (\d\.\d)", text):
        assert number in numbers[kind]
    assert all(re.search(r"Units: \S.*Source:", table, re.DOTALL) for table in stored_tables())


def test_the_classic_study_meets_the_bank_of_englands_eigenvalues(reference_data):
    file = reference_data / BANK_OF_ENGLAND
    found = study(CLASSIC, FILE=str(file), TENORS=[n / 2 for n in range(1, 51)])
    table = found["eigenvalues"].loc[[1, 2, 3, "all"]]
    published = [0.00265046, 0.00069128, 0.00032073, 0.00395322]  # the last is the trace
    for name in ("", "raw "):
        assert table[f"{name}eigenvalue"].tolist() == pytest.approx(published, abs=5e-9)
        assert table[f"{name}cumulative"].round(1).tolist() == [67.0, 84.5, 92.6, 100]
    by_fit = found["by_fit"]
    assert by_fit.loc["this study"].tolist() == pytest.approx(by_fit.loc["classic"].tolist())
    assert_budget(found, factors=8.0, fit=21.2)


def assert_budget(found, factors, fit):
    """The two lines that depend on FIT, in bp, and the price that each share is taken of."""
    lines = found["errors_table"]
    for name in ("cap", "floor"):
        sizes = lines.loc[["factors left out", "choice of fit"], name]
        assert sizes.tolist() == pytest.approx([factors, fit], abs=0.05)
        own, rescaled = found["by_choice"][name].iloc[:2]
        assert own == pytest.approx(found["parity"].loc[name, "closed form"])
        bases = (100 * lines[name] / lines[f"% of {name}"]).dropna()
        for line, base in bases.items():
            assert base == pytest.approx(rescaled if line.endswith("(rescaled)") else own)


@pytest.mark.slow
@pytest.mark.parametrize(
    "lines, factors, fit",
    [(CLASSIC, 31.3, 40.4), ('FACTORS, FIT = 3, "raw"', 28.5, 0)],
    ids=["classic", "unfitted"],
)
def test_the_budget_is_that_of_the_studys_own_fit(lines, factors, fit):
    assert_budget(study(lines, PATHS=2000), factors, fit)


def test_each_parameter_is_set_once_even_counting_comments():
    exec(PARAMETERS.source, {}, defaults := {})
    for name in defaults:
        assert len(re.findall(rf"\b{name}\b[A-Z_, ]* = ", PARAMETERS.source)) == 1


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A study that saved its results in a folder which already held an earlier run."""
    folder = tmp_path_factory.mktemp("project")
    (folder / "results/run").mkdir(parents=True)
    (folder / "results/run/table-2.1.csv").write_text("mine")
    file = made_up_file(folder, [0.5, 1, 2, 4, 6, 8, 10, 12, 15, 20, 25, 30], years=2)
    found = study(**file, **QUICK, END="2030", STRIKE=0.04, FOLDER=str(folder / "results"))
    return found, folder / "results"


def test_every_table_and_figure_is_saved_with_its_source_and_unit(saved):
    found, results = saved
    tables, figures = (sorted(results.glob(f"run-2/{kind}-*")) for kind in ("table", "figure"))
    assert len(tables) == len(stored_tables())
    assert len(figures) == PROJECT.read_text("utf-8").count('"describes": "image"')
    for path in tables:
        row = pd.read_csv(path).iloc[-1]
        assert "desk.csv, 2005-01-03 to" in row["source"] and len(row["unit"]) > 5
        assert row["caption"].startswith(f"Table {path.stem.removeprefix('table-')}. ")
    for path in figures:
        with Image.open(path) as image:
            assert "desk.csv" in image.text["Source"]
            assert image.text["Title"].startswith(f"Figure {path.stem.removeprefix('figure-')}. ")
    covariance = pd.read_csv(results / "run-2/table-1.3.csv", index_col=0).iloc[:, :-3]
    assert covariance.shape == (12, 12)  # more than the notebook shows
    assert covariance.to_numpy() == pytest.approx(1e6 * found["Sigma"].to_numpy(), rel=1e-12)


def test_every_parameter_is_saved(saved):
    settings = pd.read_csv(saved[1] / "run-2/parameters.csv", index_col=0, keep_default_na=False)
    exec(PARAMETERS.source, {}, defaults := {})
    for name in defaults.keys() - {"FOLDER"}:
        assert settings["value"][name] == repr(saved[0][name])


def test_the_summary_is_saved_with_the_cautions_and_a_list_of_the_files(saved):
    found, results = saved
    summary = (results / "run-2/summary.txt").read_text("utf-8")
    assert f"cap costs {1e4 * found['price']:.2f} bp" in summary
    assert f"floor costs {1e4 * found['floor_price']:.2f} bp" in summary
    assert "Caution: END is after" in summary and "the forwards were given" in summary
    assert found["printed"].count("Caution: END is after") == 2  # again in the summary
    for path in results.glob("run-2/*-*"):
        assert f"{path.name}: {path.stem.replace('-', ' ').title()}. " in summary


def test_the_floor_is_reported_beside_the_cap(saved):
    found = saved[0]
    curve, vol, floor = found["curve"], found["vol"], hjm.Floor(0.04, 0.5, 2, 0.5)
    exact, mean, stderr = found["parity"].loc["floor"]
    assert exact == pytest.approx(1e4 * hjm.closed_form(hjm.Model(curve, vol), floor))
    assert abs(mean - exact) < 4 * stderr
    assert found["caplets"]["floorlet MC"].sum() == pytest.approx(mean)
    assert found["by_paths"].iloc[-1][["floor", "floor ±"]].tolist() == pytest.approx(
        [mean, stderr]
    )
    assert found["errors_table"].loc["Monte Carlo error", "floor"] == pytest.approx(stderr)
    up, down = (hjm.closed_form(hjm.Model(curve.shifted(s), vol), floor) for s in (1e-4, -1e-4))
    assert found["parallel"]["floor"] == pytest.approx(1e4 * (up - down) / 2)
    other = hjm.Model(curve, hjm.estimate_volatility(found["history"], every=10))
    by_parity = found["by_choice"].loc["horizon of 10 rows", "floor"]
    assert by_parity == pytest.approx(1e4 * hjm.closed_form(other, floor))


def test_saving_overwrites_nothing(saved):
    found, results = saved
    assert [path.read_text() for path in (results / "run").iterdir()] == ["mine"]
    mine = results / "again"
    mine.mkdir()
    for name in ("table-1.3.csv", "figure-1.2.png"):
        (mine / name).write_text("mine")
    variables = found["table"].__globals__
    variables["run_folder"] = mine
    for cell in CELLS:  # as when a reader runs a cell a second time
        if re.search(r'table\("1\.3"|"Figure 1\.2\. ', cell.source):
            run(cell.source, variables)
    assert {path.name: path.read_bytes() == b"mine" for path in mine.iterdir()} == {
        "table-1.3.csv": True,
        "table-1.3-2.csv": False,
        "figure-1.2.png": True,
        "figure-1.2-2.png": False,
    }


def test_the_exact_bias_is_that_of_the_librarys_scheme(saved):
    """A volatility that falls steeply makes the bias of one step a period easy to see."""
    variables = dict(saved[0], vol=hjm.hull_white(a=3, sigma=0.03))
    (cell,) = (cell for cell in CELLS if cell.source.startswith("def limit_of_scheme"))
    run(cell.source.partition("\nassert ")[0], variables)
    model, cap = hjm.Model(variables["curve"], variables["vol"]), variables["cap"]
    for step in (0.5, 0.3):
        low, high = hjm.monte_carlo(model, cap, seed=1, step=step).interval(0.999)
        assert low < variables["limit_of_scheme"](step) < high
        assert not low < hjm.closed_form(model, cap) < high


@pytest.mark.parametrize(
    "parameters, message",
    [
        ({"READ": {"kind": "zero"}}, "Set FILE too"),
        ({"FILE": "no_such_file.csv"}, "FILE was not found at .*no_such_file.csv"),
        ({"START": "2030"}, "No day lies from start='2030'"),
        ({"START": "2024-09-10"}, "Use a longer history or a wider window"),
        ({"TENORS": [1, 2, 45]}, r"TENORS asks for \[45\], but the forwards are at"),
        ({"TENORS": [2, 1]}, "TENORS must be a list of numbers, smallest first"),
        ({"HORIZON": 0}, "HORIZON must be"),
        ({"FACTORS": 40}, "factors=40 is more than the data has"),
        ({"FIT": "cubic"}, "FIT must be one of"),
        ({"FIT": "polynomial"}, "Set FACTORS = 3"),
        ({"DEGREES": 3}, "DEGREES must be a list"),
        ({"DEGREES": [3, -1]}, "degree"),
        ({"MATURITY": 0.5}, "two or more whole PERIODs, and 0.5 is not"),
        ({"MATURITIES": [1, 2.2]}, "two or more whole PERIODs, and 2.2 is not"),
        ({"MATURITIES": []}, "MATURITIES must be a list"),
        ({"PERIOD": 4}, "PERIOD is 4 years"),
        ({"STRIKE": "4%"}, "write 4% as 0.04"),
        ({"STRIKE": 4.5}, "STRIKE and STRIKES are decimals"),
        ({"STRIKES": [3, 4]}, "STRIKE and STRIKES are decimals"),
        ({"STRIKES": 0.03}, "STRIKES must be a list"),
        pytest.param({"STRIKE": 0.15, **QUICK}, "Set STRIKE nearer", marks=pytest.mark.slow),
        ({"PATHS": 200}, "PATHS must be"),
        ({"STEP": 1}, "STEP no longer than PERIOD"),
        ({"SEED": None}, "SEED must be"),
        ({"FOLDER": __file__}, "FOLDER names a file"),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
def test_a_bad_parameter_is_named(parameters, message):
    with pytest.raises((ValueError, FileNotFoundError), match=message):
        study(**parameters)


@pytest.mark.slow
def test_each_assert_fails_on_a_mutation():
    assert_each_assert_fails(PROJECT, run_lesson(PROJECT, "mutations")["mutations"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "cqf_hjm_data.csv",  # no dates
        "canada_bond_yields.csv",  # five tenors, and a negative forward today
        "jgbcm_all.csv",  # missing tenors, and rates near zero
        "moex_parameters.csv",  # high rates and volatility
    ],
)
def test_it_runs_on_a_real_market(name, reference_data):
    study(FILE=str(reference_data / "curves" / name), READ=READ[name])


@pytest.mark.slow
def test_it_runs_on_the_courses_market(reference_data):
    """As after `hjm lab --curves`, with a workbook of two sheets."""
    run_lesson(PROJECT, HJM_CURVES=str(reference_data / "curves" / WORKBOOK))


@pytest.mark.slow
def test_negative_rates_have_a_normal_volatility_and_no_black_one(reference_data):
    found = study(FILE=str(reference_data / "curves" / "ecb_spot_2019_2024.csv"), END="2020")
    assert found["cap"].strike < 0 < found["shift"]
    assert found["caps"]["Black"].isna().all() and (found["caps"]["normal"] > 0).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "tenors, options",
    [
        ([2, 5], {"years": 1}),
        ([0.25, 1], {"kind": "zero", "years": 1, "dated": False}),
        ([0.5, 2, 5, 10], {"kind": "par", "years": 20 / 252}),
        ([1, 2, 5, 10, 30], {"kind": "zero", "years": 3, "rhythm": "weekly", "level": -0.02}),
        ([1, 2, 5], {"years": 2, "rhythm": "monthly"}),
    ],
    ids=["two tenors", "a short curve", "21 days", "weekly", "monthly"],
)
def test_it_runs_on_a_sparse_history(tenors, options, tmp_path, monkeypatch):
    file = made_up_file(tmp_path, tenors, **options)
    monkeypatch.chdir(tmp_path)
    found = study(**file)
    printed = found["printed"]
    assert ("flat extrapolation" in printed) == (tenors[-1] < 10)
    assert ("for DEGREES, so they are" in printed) == (found["degrees"] != found["DEGREES"])
    assert [path.name for path in tmp_path.iterdir()] == ["desk.csv"]  # nothing was saved


@pytest.mark.slow
@pytest.mark.parametrize(
    "parameters",
    [
        {"FIT": "spline", "FACTORS": 2, "HORIZON": 10, "DROP_JUMPS": True, "START": "2015"},
        {"FIT": "raw", "FACTORS": "all", "DEGREES": [5], "TENORS": [0.5, 1, 2, 3, 5, 7, 10]},
        {"TENORS": [5]},
        {"PERIOD": 0.25, "STEP": 0.1, "MATURITY": 3, "STRIKE": 0.04, "STRIKES": [0, 0.05]},
    ],
    ids=["spline", "raw", "one tenor", "quarterly"],
)
def test_other_parameters_give_the_librarys_price(parameters):
    found = study(**QUICK | parameters)
    history = hjm.sample_history().between(found["START"])
    curve, period = history.latest(), found["PERIOD"]
    assert found["tenors"].tolist() == (found["TENORS"] or history.forwards.columns.tolist())
    assert found["vol"].name.startswith(parameters.get("FIT", "estimated"))
    assert "the forwards were given" not in found["printed"]
    assert ("Set TENORS = None" in found["printed"]) == ("TENORS" in parameters)
    strike = found["STRIKE"] or hjm.swap_rate(curve, period, found["MATURITY"], period)
    cap = hjm.Cap(strike, period, found["MATURITY"], period)
    assert found["price"] == pytest.approx(hjm.closed_form(hjm.Model(curve, found["vol"]), cap))


@pytest.mark.slow
def test_a_fit_that_swings_between_tenors_gets_a_caution():
    notes = "\n".join(study(**QUICK, FIT="spline", TENORS=[0.5, 1, 1.5, 2, 3, 30])["notes"])
    assert "Caution, for the classic study: Between two tenors" in notes
    assert "Caution: a spline would swing" in notes
