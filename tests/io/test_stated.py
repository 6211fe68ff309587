"""What a file states beside its numbers is obeyed or asked about: units, and names of curves."""

from math import exp

import pytest

import hjmlib as hjm


def read(text, kind="zero", **options):
    return hjm.read_curves((text.replace("⏎", "\n") + "\n").encode(), kind, **options)


@pytest.mark.parametrize("header", ["date,1Y,2Y", "Percent⏎date,1Y,2Y", "date,SVENY01,SVENY02"])
def test_small_basis_points_are_never_taken_for_percent(header):
    text = f"{header}⏎Units,Basis points,Basis points⏎2024-01-02,12,19"
    with pytest.raises(ValueError, match="mentions .*bp.*Pass unit=.*'bp'"):
        read(text)
    assert read(text, unit="bp").quotes.iloc[0].tolist() == pytest.approx([0.0012, 0.0019])


@pytest.mark.parametrize("unit", [None, "percent", "bp"])
@pytest.mark.parametrize(
    "text",
    [
        "date,1Y,2Y⏎Units,Percent,Basis points⏎2024-01-02,0.4,9",
        "Units,Percent,Basis points⏎date,1Y,2Y⏎2024-01-02,0.4,9",
        "date,1Y (%),2Y (bp)⏎2024-01-02,4.1,420",
    ],
)
def test_columns_in_different_units_are_refused(text, unit):
    with pytest.raises(ValueError, match="different units .* Convert them to one.$"):
        read(text, unit=unit)


@pytest.mark.parametrize(
    "header, months",
    [
        ("Date,1,3,6,12⏎,months,months,months,months", [1, 3, 6, 12]),
        (",Months,,,⏎Date,1,3,6,12", [1, 3, 6, 12]),
        (",,Months,,⏎Date,1,3,6,12", [1, 3, 6, 12]),
        ("Months⏎Date,1,3,6,12", [1, 3, 6, 12]),
        (",Months,,,Years,,⏎Date,1,3,6,2,5,10", [1, 3, 6, 24, 60, 120]),
        ("Date,1,3,6,12⏎Frequency,M,M,M,M", [12, 36, 72, 144]),
    ],
)
def test_a_row_of_unit_words_gives_the_tenors_their_units(header, months):
    history = read(f"{header}⏎2024-01-02" + ",4" * len(months))
    assert list(12 * history.quotes.columns) == pytest.approx(months)


def test_unit_words_that_do_not_start_at_their_tenors_are_refused():
    with pytest.raises(ValueError, match="which tenors are in which unit"):
        read(",,Months,,,Years,⏎Date,1,3,6,2,5,10⏎2024-01-02,4,4,4,4,4,4")


@pytest.mark.parametrize("day", ["2024-01-02", "2024-01-03"])
@pytest.mark.parametrize(
    "text",
    [
        "date,ccy,1Y,2Y⏎2024-01-02,EUR,4,4⏎{},USD,5,5",
        "EUR⏎date,1Y,2Y⏎2024-01-02,4,4⏎⏎USD⏎date,1Y,2Y⏎{},5,5",
        "EUR⏎date,1,2⏎2024-01-02,4,4⏎⏎USD⏎date,1,2⏎{},5,5",
        "date,ccy,beta0,beta1,beta2,tau1⏎2024-01-02,EUR,4,0,0,2⏎{},USD,5,0,0,2",
    ],
)
def test_select_chooses_among_curves_that_share_their_columns(text, day):
    text = text.format(day)
    for select, rate in (("EUR", 0.04), ("USD", 0.05)):
        assert read(text, select=select).quotes[1.0].tolist() == pytest.approx([rate])
    for select in (None, "GBP"):
        with pytest.raises(ValueError, match="Pass where=.*'EUR'} or .*'USD'}"):
            read(text, select=select)


def test_a_block_is_not_read_by_the_title_of_another():
    text = "Zero rates⏎date,1Y,2Y⏎2024-01-02,4,4⏎Forward rates⏎date,1Y,2Y⏎2024-01-02,5,5"
    with pytest.raises(ValueError, match="Pass kind="):
        read(text, None, select="forward")
    assert read(text, "forward", select="forward").quotes.iloc[0].tolist() == [0.05, 0.05]


def test_labels_that_name_no_rival_curves_leave_every_row():
    assert len(read("date,type,1Y,2Y⏎2024-01-02,final,4,4⏎2024-01-03,draft,5,5")) == 2
    assert len(read("Page 1⏎date,1Y,2Y⏎2024-01-02,4,4⏎Page 2⏎date,1Y,2Y⏎2024-01-03,5,5")) == 2


def test_select_is_not_advised_where_nothing_names_the_curves():
    with pytest.raises(ValueError) as caught:
        read("date,1Y,2Y⏎2024-01-02,4,4⏎2024-01-02,5,5")
    assert "select" not in str(caught.value)


@pytest.mark.parametrize("heading, time", [("(months)", 24), ("(days)", 730), ("(years)", 2)])
def test_a_decay_time_is_in_the_unit_of_its_heading(heading, time):
    history = read(f"date,beta0,beta1,beta2,tau1 {heading}⏎2024-01-02,4,-1,1,{time}", None)
    assert history.forwards[1.0].iloc[0] == pytest.approx(0.04 - 0.005 * exp(-0.5))


def test_a_row_of_units_below_parameters_is_obeyed():
    history = read("date,b0,b1,b2,tau1⏎Units,bp,bp,bp,months⏎2024-01-02,40,-10,10,24", None)
    assert history.forwards[1.0].iloc[0] == pytest.approx(0.004 - 0.0005 * exp(-0.5))


@pytest.mark.parametrize(
    "text, options, cause",
    [
        ("beta0,beta1,beta2,tau1⏎2024-01-02,4,-1,1,24", {"tenor_unit": "months"}, "decay time"),
        ("b0,b1,b2,b3,tau1 (months),tau2⏎2024-01-02,4,-1,1,1,24,60", {}, "decay time"),
        ("beta0,beta1,beta2,beta3,tau1⏎2024-01-02,4,-1,1,1,2", {}, "no column .* Add tau2"),
        ("V39051,V39055⏎2024-01-02,4,3", {}, "serial numbers, not tenors. Rename"),
    ],
)
def test_a_refusal_names_its_cause(text, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(f"date,{text}", **options)


def test_a_number_that_ends_every_code_is_no_tenor():
    assert list(read("date,GB.2Y.V1,GB.10Y.V1⏎2024-01-02,4,3").quotes.columns) == [2, 10]
