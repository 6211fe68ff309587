"""Which files of an archive and sheets of a workbook are read, and the cells that hold no value."""

import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import writers as w
import xlwt

import hjmlib as hjm
from hjmlib.io.files import sources

DAY, NEXT = pd.Timestamp("2024-01-02"), pd.Timestamp("2024-01-03")
LIBREOFFICE_ERROR = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
SHEET = "xl/worksheets/sheet1.xml"


def table(*rates, day=DAY, prefix=""):
    return [["Date", f"{prefix}1Y", f"{prefix}2Y"], [day, *rates]]


def hide(content, name, state="hidden"):
    book, file = openpyxl.load_workbook(io.BytesIO(content)), io.BytesIO()
    book[name].sheet_state = state
    book.save(file)
    return file.getvalue()


def rewritten(content, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    assert any(old in part for part in parts.values())
    return w.archive({name: part.replace(old, new) for name, part in parts.items()})


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_when_selected(state):
    content = w.workbook({"Rates": table(4, 3), "Rates old": table(9, 8, day=NEXT)})
    content = hide(content, "Rates old", state)
    for select in (None, "Rates"):
        history = hjm.read_curves(content, "zero", select=select)
        assert history.quotes.to_numpy().tolist() == [[0.04, 0.03]]
        assert "hidden sheets are read only if sheet names them: Rates old" in history.report.notes
    assert hjm.read_curves(content, "zero", select="old").quotes.iat[0, 0] == 0.09


@pytest.mark.parametrize(
    "first",
    [
        [["Ticker", "Tenor"], ["USSW1 Curncy", "1Y"], ["USSW2 Curncy", "2Y"]],
        [["Ticker", "Tenor", "Label"], ["A", "1Y", "1 year"], ["B", "2Y", "2 years"]],
        [["Tenor", "1Y", "2Y"], ["Ticker", "A", "B"]],
        [["Tenor", "Rate ticker", "Decimals"], ["1Y", "A", 3], ["2Y", "B", 3]],
        [["Tenor", "Since", "Count"], ["1Y", DAY, 300], ["2Y", DAY, 200]],
        [["Date", "PC1", "PC2"], [DAY, 1.5, 2.5]],
        [["Date", "1Y", "2Y"]],
    ],
)
@pytest.mark.filterwarnings("ignore:.*check the sheet")
def test_a_sheet_about_the_rates_is_passed_over(first):
    history = hjm.read_curves(w.workbook({"About": first, "Data": table(4, 3)}), "zero")
    assert history.quotes.to_numpy().tolist() == [[0.04, 0.03]]
    assert "not read: About" in history.report.notes
    with pytest.raises(ValueError, match="sheet 'Data', row 2, column C"):
        hjm.read_curves(w.workbook({"About": first, "Data": table(4, "x")}), "zero")


def test_a_bad_sheet_of_rates_is_not_passed_over():
    with pytest.raises(ValueError, match="sheet 'b', row 2 has rates"):
        hjm.read_curves(w.workbook({"a": table(4, 3), "b": table(4, 3, day="soon")}), "zero")


def test_kind_chooses_among_sheets():
    content = w.workbook(
        {
            "a": table(4, 3, prefix="Zero-coupon yield "),
            "b": table(5, 6, day=NEXT, prefix="Zero-coupon forward rate "),
        }
    )
    assert hjm.read_curves(content, "zero").quotes.to_numpy().tolist() == [[0.04, 0.03]]
    assert hjm.read_curves(content, "forward").quotes.to_numpy().tolist() == [[0.05, 0.06]]


@pytest.mark.parametrize(
    "error, code", [("#REF!", 0x17), ("#DIV/0!", 7), ("#VALUE!", 0x0F), ("#NAME?", 0x1D)]
)
def test_an_error_in_a_cell_is_named(error, code):
    book, old = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("About").write(0, 0, "Made up")
    sheet = book.add_sheet("Data")
    for n, row in enumerate(table(4, day="2024-01-02")):
        for i, cell in enumerate(row):
            sheet.write(n, i, cell)
    sheet.row(1).set_cell_error(2, code)
    book.save(old)
    typed = w.workbook({"About": [["Made up"]], "Data": table(4, error)})
    computed = rewritten(typed, b't="e"><v>', b't="e"><f>A9/B9</f><v>')
    for content in (typed, computed, old.getvalue()):
        with pytest.raises(ValueError, match=f"sheet 'Data', row 2, column C.*{error[:-1]}"):
            hjm.read_curves(content, "forward")


def ods_error(text, stored=LIBREOFFICE_ERROR):
    start = f'<table:table-cell table:formula="of:=1/0" {stored}>'
    return f"{start}<text:p>{text}</text:p></table:table-cell>"


@pytest.mark.parametrize(
    "write, cell, error",
    [
        (w.ods, ods_error("#DIV/0!"), "#DIV/0"),
        (w.ods, ods_error("Err:502"), "Err:502"),
        (w.ods, ods_error("#REF!", 'office:value-type="float" office:value="0"'), "#REF"),
        (w.xlsb, (3, b"\x17"), "#REF"),
        (w.xlsb, (11, b"\x07" + bytes(200)), "#DIV/0"),  # a long formula's result
    ],
    ids=["ods", "ods with a number", "ods with a zero", "xlsb", "xlsb formula"],
)
def test_an_error_in_ods_or_xlsb_is_named(write, cell, error):
    with pytest.raises(ValueError, match=f"sheet 'Data', row 2, column C.*{error}"):
        hjm.read_curves(write(table(4, cell, day="2024-01-02")), "forward")


@pytest.mark.parametrize(
    "write, cells",
    [(w.ods, [ods_error("#N/A"), ods_error("#REF!")]), (w.xlsb, [(3, b"\x2a"), (3, b"\x17")])],
)
def test_not_available_is_missing_in_ods_and_xlsb(write, cells):
    content = write([["Date", "1Y", "Check", "2Y"], ["2024-01-02", *cells, 4]])
    assert hjm.read_curves(content, "forward").quotes.iloc[0].to_dict() == {2: 0.04}


def test_not_available_is_missing_and_an_error_beside_the_rates_is_harmless():
    rows = [["Date", "1Y", "2Y", "Check"], [DAY, 4, "#N/A", "#REF!"]]
    assert hjm.read_curves(w.workbook({"a": rows}), "forward").quotes.to_numpy().tolist() == [
        [0.04]
    ]


def test_formulas_with_no_stored_value_are_named():
    content = w.workbook({"a": table(4, "=B2+1")})
    empty = b"<v />" if b"<v />" in zipfile.ZipFile(io.BytesIO(content)).read(SHEET) else b"<v></v>"
    for unsaved in (content, rewritten(content, empty, b"<v>0</v>")):
        history = hjm.read_curves(unsaved, "forward")
        assert history.quotes.columns.tolist() == [1]
        assert "formulas with no stored value" in str(history.report) and "C2" in str(
            history.report
        )
    saved = hjm.read_curves(rewritten(content, empty, b"<v>5</v>"), "forward")
    assert saved.quotes.iat[0, 1] == 0.05 and "formulas" not in str(saved.report)
    with pytest.raises(ValueError, match="formulas with no stored value"):
        hjm.read_curves(w.workbook({"a": table("=1+3", "=B2+1")}), "forward")


def test_what_python_prints_as_it_starts_does_no_harm(tmp_path, monkeypatch):
    noise = "import sys\nprint('hello', flush=True)\nsys.stderr.write('ModuleNotFoundError: old')\n"
    (tmp_path / "sitecustomize.py").write_text(noise)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert hjm.read_curves(w.workbook({"a": table(4, 3)}), "zero").quotes.iat[0, 0] == 0.04


def test_a_missing_calamine_is_named(tmp_path, monkeypatch):
    (tmp_path / "python_calamine.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(ImportError, match="pip install python-calamine"):
        hjm.read_curves(w.workbook({"a": table(4, 3)}), "zero")


def year(number):
    return f"Date,1Y,2Y\n{number}-01-03,4,3\n"


def years_in(content):
    return hjm.read_curves(content, "zero").quotes.index.year.tolist()


@pytest.mark.parametrize("name, write", [("2024.ods", w.ods), ("2024.XLSB", w.xlsb)])
def test_an_archive_is_read_with_every_kind_of_workbook(name, write):
    content = w.archive({"2023.csv": year(2023), name: write(table(5, 6, day="2024-01-03"))})
    assert hjm.read_curves(content, "zero").quotes.to_numpy().tolist() == [
        [0.04, 0.03],
        [0.05, 0.06],
    ]


def test_what_could_be_a_table_and_is_not_read_is_named():
    clutter = dict.fromkeys(["old/", "__MACOSX/._2023.csv", "~$2023.xlsx", "chart.png"], "")
    inner = w.archive({"2025.csv.gz": ""})
    files = {"2023.csv": year(2023), "old/2024.parquet": "", "2026": "", "more.zip": inner}
    notes = hjm.read_curves(w.archive(clutter | files), "zero").report.notes
    assert "not read, being neither CSV nor a workbook: 2024.parquet, 2026, 2025.csv.gz" in notes


def test_archives_are_read_three_deep():
    content = year(2021)
    for name, number in [("a.csv", 2022), ("a.zip", 2023), ("a.zip", 2024)]:
        content = w.archive({name: content, "b.csv": year(number)})
    with pytest.raises(ValueError, match="over 3 deep. Unpack it"):
        years_in(w.archive({"a.zip": content}))
    assert years_in(content) == [2021, 2022, 2023, 2024]


@pytest.mark.parametrize("limit, size", [("MAX_MEMBERS", 8), ("MAX_UNPACKED_BYTES", 15_000)])
def test_the_limits_count_all_the_inner_archives_together(monkeypatch, limit, size):
    monkeypatch.setattr(sources, limit, size)
    inner = w.archive({"a.csv": year(2023), "a.png": bytes(10_000), "b.png": "", "c.png": ""})
    assert years_in(w.archive({"a.zip": inner})) == [2023]
    with pytest.raises(ValueError, match="over the limit"):
        years_in(w.archive({"a.zip": inner, "b.zip": inner}))
