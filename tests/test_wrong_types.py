"""Every argument of every public function, given something that it cannot use."""

import inspect
import re

import numpy as np
import pandas as pd
import pytest
from calls import CALLS, CAP, MODEL, QUOTES, TRIED_ELSEWHERE, VOL
from examples import PUBLIC
from support import CURVE

import hjmlib as hjm

ARGUMENTS = {
    f"{function.__qualname__}-{name}": (function, good, parameter)
    for function, good in CALLS
    for name, parameter in inspect.signature(function).parameters.items()
    if parameter.kind is not parameter.VAR_KEYWORD
}
FLAGS = [name for name, (*_, parameter) in ARGUMENTS.items() if type(parameter.default) is bool]


def names(argument):
    """A pattern for a message whose subject is `argument`, or that quotes it with its value."""
    return rf"(^|: ){argument}\b|\b{argument}="


def test_every_public_function_is_tried():
    functions = set(filter(inspect.isfunction, PUBLIC.values()))
    untried = {function.__name__ for function in functions - {function for function, _ in CALLS}}
    assert untried == TRIED_ELSEWHERE, "A new public function needs an example in its docstring."


@pytest.mark.parametrize("argument", ARGUMENTS)
def test_an_object_of_the_wrong_type_is_named(argument):
    function, good, parameter = ARGUMENTS[argument]
    for wrong in (object(), "neither"):
        with pytest.raises(ValueError, match=names(parameter.name)):
            function(**good | {parameter.name: wrong})


def test_a_short_name_is_not_found_in_a_message_about_another_argument():
    for name in ("a", "b", "t", "eta", "vol"):
        assert not re.search(names(name), "beta must be a single number, not 'a vol'.")


@pytest.mark.parametrize("argument", FLAGS)
def test_a_flag_is_a_boolean_or_0_or_1(argument):
    function, good, parameter = ARGUMENTS[argument]
    for wrong in ("put", "False", "", 2, -1, 0.5, None, np.nan, [True], np.array([1, 0])):
        with pytest.raises(ValueError, match=f"^{parameter.name} must be True or False"):
            function(**good | {parameter.name: wrong})
    for right in (0, 1, np.True_):
        function(**good | {parameter.name: right})


def test_a_flag_of_0_is_the_put():
    assert hjm.black(0.03, 0.02, 0.04, 0) == pytest.approx(3.84951e-05, rel=1e-5)


@pytest.mark.parametrize(
    "message, mistake",
    [
        ("curve must be.*model.curve", lambda: hjm.swap_rate(MODEL, 1, 5)),
        ("curve must be", lambda: hjm.calibrate(MODEL, QUOTES, hjm.ho_lee)),
        ("model must be", lambda: hjm.caplet_prices(CURVE, CAP)),
        ("strip must be", lambda: hjm.caplet_prices(MODEL, hjm.Swaption(0.04, 1, 5))),
        ("vol must be", lambda: hjm.bond_variance(MODEL, 1, 5)),
        ("forward holds NaN", lambda: hjm.black(np.ma.array([1, 2], mask=[0, 1]), 1, 1)),
        ("must be numeric", lambda: CURVE.discount(np.array([1 + 1j]))),
    ],
)
def test_one_of_the_librarys_objects_in_the_place_of_another(message, mistake):
    with pytest.raises(ValueError, match=message):
        mistake()


DAYS = pd.to_datetime(["2025-03-31", "2025-06-30"])
SPANS = np.array([91, 182], "timedelta64[D]")


@pytest.mark.parametrize(
    "dates",
    [
        SPANS,
        list(SPANS),
        [0, SPANS[0]],
        pd.to_timedelta(SPANS),
        DAYS,
        DAYS.tz_localize("UTC"),
        DAYS.date,
        pd.Series(DAYS),
        DAYS.to_numpy().astype("datetime64[Y]"),
    ],
)
def test_dates_are_not_read_as_years(dates):
    for use in (
        CURVE.discount,
        CURVE.par_rate,
        lambda x: hjm.Curve(x, [0.03, 0.04]),
        lambda x: hjm.simulate(MODEL, x, [1], 2),
        lambda x: VOL(0, x),
        lambda x: hjm.ZeroBond(x[1]),
    ):
        with pytest.raises(ValueError, match="Convert them with"):
            use(dates)


def test_a_calendar_year_is_not_taken_for_a_time_without_a_word():
    with pytest.warns(UserWarning, match="not days or calendar years") as caught:
        CURVE.discount(2030.0)
    assert caught[0].filename == __file__
