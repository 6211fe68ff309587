"""Made-up numbers, laid out as each publisher lays out real ones."""

import io
import struct
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import xlwt

import hjmlib as hjm

DAYS = pd.bdate_range("2021-01-11", periods=5)


def named(name, content):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return file


def workbook(sheets, legacy=False):
    file = io.BytesIO()
    if legacy:
        book, date_style = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD MMM YY")
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    sheet.write(i, j, cell, *[date_style] * isinstance(cell, pd.Timestamp))
    else:
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
    book.save(file)
    return file.getvalue()


def archive(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as output:
        for name, content in files.items():
            output.writestr(name, content)
    return file.getvalue()


def ods(rows):
    """An OpenDocument workbook of one sheet, Data. A cell that starts with < is its own XML."""

    def cell(value):
        if not isinstance(value, str):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        text = f'<table:table-cell office:value-type="string"><text:p>{value}</text:p>'
        return value if value.startswith("<") else f"{text}</table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    content = (
        "<office:document-content><office:body><office:spreadsheet>"
        f'<table:table table:name="Data">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return archive({"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


def xlsb(rows):
    """A binary workbook of one sheet, Data. A cell may be (a record's type, its value)."""

    def seven_bits(n):
        return bytes([n]) if n < 128 else bytes([n % 128 + 128, n // 128])

    def record(kind, body=b""):
        return seven_bits(kind) + seven_bits(len(body)) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    cells = b""
    for n, row in enumerate(rows):
        cells += record(0, struct.pack("<I13x", n))
        for i, cell in enumerate(row):
            if not isinstance(cell, tuple):
                cell = (6, text(cell)) if isinstance(cell, str) else (5, struct.pack("<d", cell))
            cells += record(cell[0], struct.pack("<I4x", i) + cell[1])
    sheet = record(129) + record(148, bytes(16)) + record(145) + cells + record(146) + record(130)
    about = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Data"))
    link = '<Relationship Id="rId1" Target="worksheets/sheet1.bin"/>'
    return archive(
        {
            "xl/workbook.bin": record(131) + record(143) + about + record(144) + record(132),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{link}</Relationships>",
            "xl/worksheets/sheet1.bin": sheet,
        }
    )


def formula(day=0, level=0.04):
    return hjm.Svensson(level + 0.001 * day, -0.02, 0.01, 0.8, 0.01, 6)


def bank_sheets(names, level=0.04, days=DAYS):
    """Forward and spot curves, short end and long. The first months are blank."""
    short, long = np.arange(1, 61) * 0.08333333, np.arange(1, 51) / 2
    sheets = {"info": [["Yield curve data"], ["Made up for a test, 2021"]]}
    for name in names:
        spot, tenors = "spot" in name, short if "short" in name else long
        title = "UK nominal spot curve" if spot else "UK instantaneous nominal forward curve"
        rows = [[None, title], ["Maturity"]]
        rows += [["months:", *range(1, 61)]] * ("short" in name)
        rows += [["years:", *tenors.tolist()], ["Refresh"] * 4, [pd.Timestamp("2021-01-01")]]
        for n, day in enumerate(days):
            curve = formula(n, level)
            rates = 100 * (curve.zero_rate(tenors) if spot else curve.forward(tenors))
            rows.append([day, *np.where(tenors > 0.3 + 0.1 * n, rates, None).tolist()])
        sheets[name] = rows
    return sheets


BANK_NAMES = ["1. fwds, short end", "2. fwd curve", "3. spot, short end", "4. spot curve"]

TREASURY_2021 = 'Date,"1 Mo","6 Mo","1 Yr","10 Yr"\n'
TREASURY_2021 += "01/05/2021,0.11,0.12,0.13,0.91\n01/04/2021,0.10,0.11,N/A,0.90\n"
TREASURY_2025 = (
    'Date,"1 Mo","1.5 Month","6 Mo","1 Yr","10 Yr"\n03/04/2025,4.11,4.12,4.13,4.14,4.55\n'
)
FRED = "observation_date,DGS10,DGS3MO,DGS2\n"
FRED += "2021-01-04,1.5,0.2,0.5\n2021-01-05,.,.,.\n2021-01-06,1.6,0.2,\n"
FEDERAL_RESERVE = """"Note: made up, for a test"

Series,Compounding Convention,Mnemonic(s)
Zero-coupon yield,Continuously Compounded,SVENYXX

Date,BETA0,BETA1,BETA2,BETA3,SVEN1F01,SVENF01,SVENY01,SVENY10,TAU1,TAU2
1970-01-05,5,-1,2,0,9.9,5.4,4.9,NA,1,-999.99
1970-01-06,NA,NA,NA,NA,NA,NA,NA,NA,NA,NA
1970-01-07,5,-1,2,3,9.9,5.6,5.0,5.9,1,10
"""
KEY = "YC.B.U2.EUR.4F.G_N_A.SV_C_YM."
ECB_WIDE = f"""Made up
Name:,{KEY}IF_3M,{KEY}IF_14Y11M
Description:,"Forward rate, 3-month","Forward rate, 14-year 11-month"
Units:,"PERCENT PER ANNUM","PERCENT PER ANNUM"
,NA
06-SEP-2021  ,-0.5 , 0.25
07-SEP-2021  ,-0.6 , 0.35
"""
ECB_PORTAL = f""""DATE","TIME PERIOD","1-year ({KEY}SR_1Y)","5-year ({KEY}SR_5Y)"
"2021-09-06","06 Sep 2021","-0.5","-0.25"
"""
ECB_LONG = "KEY,FREQ,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE,DECIMALS\n" + "".join(
    f"{KEY.replace('N_A', issuer)}{code},B,{code},2021-09-0{day},{value + shift},6\n"
    for issuer, shift in {"N_C": 0.5, "N_A": 0}.items()
    for code, value in {
        "BETA0": 9,
        "SR_1Y": -0.5,
        "SR_5Y": 0.5,
        "IF_1Y": 0.25,
        "IF_5Y": 1,
        "PY_1Y": -0.5,
        "PY_5Y": 0.5,
    }.items()
    for day in (6, 7)
)
MOEX = """params

tradedate;tradetime;B1;B2;B3;T1;G1;G2;G3;G4;G5;G6;G7;G8;G9
05.02.2021;18:30:00;800,5;-200,0;100,0;2,0;0,0;0,0;10,0;0,0;0,0;0,0;0,0;0,0;0,0
"""
MICEX = "date,BETA0,BETA1,BETA2,TAU,G1,G2,G3\n2011-02-04,800.5,-200,100,2,0,0,10\n"
