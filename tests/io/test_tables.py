"""Tables as people save them: read back unchanged, or refused with the cause."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import writers as w
from hypothesis import given, settings
from hypothesis import strategies as st
from support import made_up_rates
from writers import named

import hjmlib as hjm
from hjmlib.io.files import sources

HEADINGS = [
    ["0.25", "0.5", "1", "2", "5", "10"],
    ["2.5E-01", "5.0E-01", "1.0E+00", "2", "5", "1.0E+01"],
    ["1/4", "1/2", "1", "2", "5", "10"],
    ["3M", "6M", "1Y", "2Y", "5Y", "10Y"],
    ["3 months", "6 months", "12 months", "2 years", "5 years", "10 years"],
    ["eur_3m", "eur_6m", "eur_1y", "eur_2y", "eur_5y", "eur_10y"],
    ["y0.25", "y0.5", "y1", "y2", "y5", "y10"],
    ["3-Month", "6-Month", "1 année", "2 Jahre", "5 yrs", "10-Year"],
]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%d %B %Y", "%b %d, %Y"]
DATES += ["%Y%m%d", "%Y/%m/%d", "%m/%d/%y", "%Y-%m-%d %H:%M:%S", "%a %d %b %Y"]


@st.composite
def dialects(draw):
    """A history in percent, and its bytes in some dialect."""
    pick = lambda *options: draw(st.sampled_from(options))  # noqa: E731
    rates = made_up_rates(freq=pick("B", "W", "ME"), seed=draw(st.integers(0, 99))) - pick(0, 4)
    rates = rates.round(2)
    rates.iloc[: pick(0, 7), 0] = rates.iloc[pick(40, 30) :, -1] = np.nan
    mark, suffix, missing = (
        pick(".", ","),
        pick("", "%", " %"),
        pick("", "NA", "#N/A", "-", ".", "ND"),
    )
    cells = rates.map(lambda x: missing if np.isnan(x) else f"{x:.2f}{suffix}".replace(".", mark))
    cells.index = rates.index.strftime(pick(*DATES)).rename(pick("Date", "", "Día"))
    cells.columns = [heading.replace(".", mark) for heading in pick(*HEADINGS)]
    cells = cells.iloc[:: pick(1, -1), :: pick(1, -1)]
    title, footnote = pick("", "Rates, 2021\n\n"), pick("", "\nSource: made up, in 2021\n")
    text = title + cells.to_csv(sep=pick(",", ";", "\t", "|"), lineterminator="\n") + footnote
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")
    return rates, text.replace("\n", pick("\n", "\r\n", "\r")).encode(encoding)


def assert_same(history, percent):
    assert history.quotes.index.equals(percent.index)
    assert history.quotes.columns.tolist() == percent.columns.tolist()
    assert history.quotes.to_numpy() == pytest.approx(percent.to_numpy() / 100, nan_ok=True)


@settings(max_examples=300)
@given(dialects())
def test_any_dialect_reads_back_unchanged(case):
    rates, content = case
    assert_same(hjm.read_curves(content, "forward", "percent"), rates)


def test_paths_file_objects_frames_and_workbooks(tmp_path):
    rates = made_up_rates()
    rates.to_csv(tmp_path / "a.csv")
    rates.to_excel(tmp_path / "a.xlsx", startrow=3, startcol=2)
    long = rates.rename_axis(columns="tenor").stack().rename("rate").to_csv()
    years = {"a": rates[:25].reset_index(), "b": rates[20:].reset_index()}
    sheets = {name: [list(t.columns), *t.to_numpy().tolist()] for name, t in years.items()}
    for source in [
        tmp_path / "a.csv",
        str(tmp_path / "a.xlsx"),
        io.StringIO(rates.to_csv()),
        io.StringIO(long),
        io.StringIO(rates.reset_index().to_string(index=False)),
        rates,
        rates.reset_index(),
        rates / 100,
        w.workbook(sheets),
        w.workbook(sheets, legacy=True),
        w.archive({"x/a.csv": rates.to_csv()}),
    ]:
        assert_same(hjm.read_curves(source, "forward"), rates)


def test_the_report_accounts_for_every_row():
    text = "Zero rates (%)\nDate,1Y,2Y,Comment\n2024-01-02,4,4.1,\n2024-01-03,0,0,shut\n"
    text += "2024-01-04,,,\nDate,1Y,2Y,Comment\n2024-01-05,0,-0.1,\n2024-01-05,0,-0.1,\n"
    text += "Average,2,2,\nSource: none,,,\n"
    history = hjm.read_curves(io.StringIO(text))
    assert history.quotes.to_numpy().tolist() == [[0.04, pytest.approx(0.041)], [0, -0.001]]
    assert dict(history.report.dropped) == {
        "row 4": "all zeros",
        "row 5": "no rates",
        "row 6": "repeated header",
        "row 9": "summary",
        "row 10": "text",
    }
    assert (
        history.kind == "zero"
        and "'Comment'" in str(history.report)
        and "repeat a day" in str(history.report)
    )


def test_annual_compounding_is_converted_but_the_quotes_stay_as_published():
    history = hjm.read_curves(
        io.StringIO("date,1,5,10\n2024-01-02,15,15,15\n"), "zero", compounding="annual"
    )
    assert history.quotes.iloc[0].tolist() == [0.15] * 3
    assert history.latest().discount(5) == pytest.approx(1.15**-5)


def test_a_columns_letters_are_not_taken_for_a_unit():
    wide = made_up_rates(tenors=np.arange(1, 81) / 2)  # column 68 is BP
    assert_same(hjm.read_curves(io.StringIO(wide.to_csv()), "forward"), wide)


GOOD = "date,1,2\n2024-01-02,4.1,4.2\n"
REFUSED = {
    "dayfirst=True or": "date,1,2\n01/02/2024,4,4\n01/03/2024,4,4\n",
    "row 2 has the day first.*row 3 has the month": "date,1,2\n13/02/2024,4,4\n02/14/2024,4,4\n",
    "row 3 is not a real date": GOOD + "2024-02-30,4,4\n",
    "unit='percent', 'decimal'": "date,1,2\n2024-01-02,0.4,0.5\n",
    "tenor_unit='months'": "date,3,6,12,24\n2024-01-02,4,4,4,4\n",
    "row 3, column C \\('2'\\) holds '4.o'": GOOD + "2024-01-03,4,4.o\n",
    "row 3, column B.*holds 410": GOOD + "2024-01-03,410,4\n",
    "row 3 has rates, but 'soon'": GOOD + "soon,4,4\n",
    "row 3 has a number in column D": GOOD + "2024-01-03,4,1,4,2\n",
    "row 2 has a number in column B": "date,,1,2\n2024-01-02,4,4,4\n",
    "2024-01-02 is given twice": GOOD + "2024-01-02,4.1,4.3\n",
    "row 3 starts another table": GOOD + "date,1Y,5Y\n2024-01-03,4,4\n",
    "'12M' and '1Y' are the same": "date,12M,1Y\n2024-01-02,4,4\n",
    "saved error page": "<!DOCTYPE html><html><body>403 Forbidden</body></html>",
    "truncated": w.workbook({"a": [["date", 1, 2]]})[:-200],
    "truncated, damaged": w.workbook({"a": [["date", 1, 2]]}, legacy=True)[:700],
    "typical rate is 0.14": "date,1Y,2Y,5Y,10Y\n2020-06-01,-0.17,-0.16,-0.12,0.01\n",
    "several curves .eur, usd": "date,USD 1Y,USD 2Y,EUR 5Y,EUR 10Y\n2024-01-02,4,4,2,2\n",
    "several curves.*'a'} or {'curve': 'b'": "date,curve,tenor,rate\n2024-01-02,a,1Y,4\n"
    "2024-01-02,a,2Y,4\n2024-01-02,b,5Y,2\n",
    "row 2, column C.*percent sign": "date,1,2\n2024-01-02,0.041,4.2%\n",
    "up to 60, which may be months": "date,1,3,6,12,36,60\n2024-01-02,4,4,4,4,4,4\n",
    "out of order": "date,3,6,1,2\n2024-01-02,4,4,4,4\n",
    "neither dates": "date,1,2\n12282023,4.1,4\n12292023,4,4\n01022024,4,4\n",
    "'10-jan' is not a date": "date,1Y,2Y\n10-Jan,4.1,4\n11-Jan,4,4\n",
    "the year first": "date,1,2\n24/01/10,4,4\n24/01/11,4,4\n24/01/12,4,4\n",
    "month first, and no date": "date,DGS1,DGS2\n01/11/2020,4,4\n01/12/2020,4,4\n01/01/2021,4,4\n",
    "is empty": "",
    "no rates": "date,1Y,2Y\n",
    "no row of tenors": "2024-01-02,4.13,4.21\n2024-01-03,4.14,4.22\n",
    "not a CSV or Excel": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)),
    "limit of 2,000": made_up_rates(2, np.arange(1, 2002) / 24).to_csv(),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_doubtful_file_is_refused_with_its_name_and_the_cause(message):
    with pytest.raises(ValueError, match=f"^mine.csv.*{message}"):
        hjm.read_curves(named("mine.csv", REFUSED[message]), "forward")


@pytest.mark.parametrize("title", ["", "Taux par maturité\n", "1-year forward rates\n"])
def test_the_kind_is_never_guessed(title):
    with pytest.raises(ValueError, match="Pass kind="):
        hjm.read_curves(io.StringIO(title + GOOD))


ROW = "\n2024-01-02,4.1,4.2,4.3"


@pytest.mark.parametrize(
    "text, tenors",
    [
        ("Date,1Y,2Y,5Y,1D change" + ROW + ",0.02", [1, 2, 5]),
        ("Date,1Y,2Y,5Y,1Y chg,2Y chg" + ROW + ",0.02,0.01", [1, 2, 5]),
        ("Date,Spot 1Y,Spot 2Y,Spot 5Y,Fwd 7Y,Fwd 9Y" + ROW + ",5,5", [1, 2, 5]),
        ("Date,Bill 6M,Note 2Y (1),Bond 20Y¹" + ROW, [0.5, 2, 20]),
        ("Date,1½Y,2Y,2½Y" + ROW, [1.5, 2, 2.5]),
        ("Date,ZC025YR,ZC100YR,ZC1000YR" + ROW, [0.25, 1, 10]),
        ("Maturity (month),3,6,9" + ROW, [0.25, 0.5, 0.75]),
        ("Maturity in days\nDate,73,365,730" + ROW, [0.2, 1, 2]),
        (",1,2,3\nDate,1Y,5Y,10Y" + ROW, [1, 5, 10]),
        ("Period:,1Y\nDate,0.5,1,2" + ROW, [0.5, 1, 2]),
        ("Series,1-year,2-year,5-year\nMultiplier:,1,1,1" + ROW, [1, 2, 5]),
        ("Year,Month,Day,1Y,2Y,5Y\n2024,1,2,4.1,4.2,4.3", [1, 2, 5]),
        ("Date,1Y,2Y,5Y" + ROW + "\n2024-01-03,Bank holiday,,\nChange,0.1,0.1,0.1", [1, 2, 5]),
        (
            "Date,1Y,2Y,5Y" + ROW + "\nSource: none, 2024\nJanuary 20, 2024\nNote: 1Y, 2Y, 5Y",
            [1, 2, 5],
        ),
        (
            "Value Date,tenor_months,Zero,Forward"
            + "".join(f"\n2024-01-02,{n}2,4.{n},9" for n in (1, 2, 3)),
            [1, 22 / 12, 32 / 12],
        ),
    ],
)
def test_untidy_headers_and_footers(text, tenors):
    history = hjm.read_curves(io.StringIO(text + "\n"), "zero")
    assert history.quotes.index.equals(pd.to_datetime(["2024-01-02"]))
    assert history.quotes.columns.tolist() == pytest.approx(tenors)
    assert history.quotes.iloc[0].tolist() == pytest.approx([0.041, 0.042, 0.043])


@pytest.mark.parametrize(
    "title, period", [("semi annual compounding", "0.5"), ("(compounded annually)", "1")]
)
def test_compounding_is_read_from_the_title(title, period):
    history = hjm.read_curves(io.StringIO(f"Zero rates {title}\n{GOOD}"))
    assert history.report.compounding == f"every {period} years"


def test_files_whose_guessed_units_differ_are_not_joined():
    with pytest.raises(ValueError, match="different units"):
        hjm.read_curves(
            [io.StringIO(GOOD), io.StringIO("date,1,2\n2024-01-03,0.041,0.042\n")], "zero"
        )


def test_a_download_that_broke_off_loses_only_its_last_line_and_says_so():
    history = hjm.read_curves(
        io.StringIO("date,1,2,3\n2024-01-02,4.1,4.2,4.3\n2024-01-03,4.1,4."), "forward"
    )
    assert len(history) == 1 and "broke off" in str(history.report)


def test_limits_are_enforced_before_the_work_is_done(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(sources.MAX_FILE_BYTES + 1)
    with pytest.raises(ValueError, match="256 MB"):
        hjm.read_curves(tmp_path / "huge.csv")
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("a.csv", GOOD)
        archive.filelist[0].file_size = 2**30 + 1
    with pytest.raises(ValueError, match="1 GB"):
        hjm.read_curves(file.getvalue())
    book, file = w.openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file)
    with pytest.raises(ValueError, match="stray cell"):
        hjm.read_curves(file.getvalue())
    with pytest.raises(ValueError, match="Download the file"):
        hjm.read_curves("http://localhost/curves.csv")


SAMPLES = [
    text.encode()
    for text in (w.TREASURY_2021, w.FRED, w.FEDERAL_RESERVE, w.ECB_WIDE, w.ECB_LONG, w.MOEX)
]
SAMPLES += [made_up_rates(5).to_csv().encode(encoding) for encoding in ("utf-8", "utf-16")]
SAMPLES += [w.workbook(w.bank_sheets(["2. fwd curve"]), legacy) for legacy in (False, True)]
SAMPLES += [w.archive({"a.csv": GOOD})]
junk = st.binary(max_size=4) | st.sampled_from(
    [b",", b";", b'"', b"\n", b"9999", b"e9", b"-", b"inf"]
)


@pytest.mark.slow
@settings(max_examples=800)
@given(
    st.sampled_from(range(len(SAMPLES))),
    st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 9), junk), max_size=4),
)
def test_mangled_bytes_give_a_history_or_a_value_error(sample, edits):
    content = bytearray(SAMPLES[sample])
    for position, length, replacement in edits:
        start = position % len(content)
        content[start : start + (length if length < 9 else len(replacement))] = replacement
    try:
        history = hjm.read_curves(bytes(content), "forward" if sample > 5 else None)
    except ValueError as error:
        assert str(error).startswith("the file")
    else:
        assert len(history) and np.nanmax(history.quotes.abs()) <= 1


def test_the_picker_shows_a_files_name_and_its_errors_as_text(tmp_path):
    from hjmlib.teaching.picker import CurvePicker

    picker = CurvePicker()
    picker.open(named("<img src=x>.csv", "date,1,2\n2024-01-02,<b>,4\n"))
    assert "&lt;b&gt;" in picker.message.value and "<img" not in picker.message.value
    assert "&lt;b&gt;" in picker.cells.value and "<b>" not in picker.cells.value
    picker.open(named(r"<i>$\frac{$ forwards.csv", made_up_rates().to_csv()))
    assert picker.message.value == "" and "&lt;i&gt;" in picker.report.value
    assert len(picker.history) == 40
