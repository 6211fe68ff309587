"""What a check says to an answer."""

import re

import numpy as np
import pytest

from hjmlib import teaching as teach


@pytest.fixture
def says(capsys):
    def say(answer, *cases):
        teach.check(answer, *cases)
        return capsys.readouterr().out

    return say


def test_a_checker_tries_different_inputs_and_the_same_ones_each_time(capsys):
    @teach.checker()
    def check_square(rng):
        x = rng.uniform(1, 2)
        return teach.case(x, gives=x * x)

    seen = []
    for _ in range(2):
        check_square(lambda x: seen.append(x) or x**2)
    assert len(set(seen)) == 8 and seen[:8] == seen[8:]
    check_square(lambda x: seen[0] ** 2)  # right on the first input alone
    check_square(lambda x: x**2 * (1 + 1e-5))
    verdicts = re.findall("Correct|Not yet", capsys.readouterr().out)
    assert verdicts == ["Correct", "Correct", "Not yet", "Not yet"]


def test_a_checker_with_no_brackets_is_refused():
    with pytest.raises(ValueError, match="rtol"):
        teach.checker(lambda rng: None)


def test_only_an_untouched_stub_is_not_attempted(says):
    def stub(x):
        """With a docstring."""
        ...

    def prints(x):
        print(2 * x)

    def half_done(x):
        if x > 0:
            return x

    assert says(stub, teach.case(1, gives=2)).startswith("Not attempted")
    assert "End with return" in says(prints, teach.case(1, gives=2))
    assert "returned nothing" in says(half_done, teach.case(1, gives=1), teach.case(-1, gives=0))


def test_an_error_shows_the_readers_own_line(says):
    def answer(x):
        return np.linalg.inv(x)

    assert says(answer, teach.case(1, gives=1)).endswith("happened in: return np.linalg.inv(x)\n")


RIGHT = np.arange(1.0, 13).reshape(3, 4)


@pytest.mark.parametrize(
    "result, message",
    [
        (RIGHT.T, "axes are in the other order"),
        (RIGHT[0], "shape (3, 4), got shape (4,)"),
        (RIGHT.ravel(), "flattened"),
        (np.column_stack([np.ones(3), RIGHT]), "extra entry at the start of axis 1"),
        (np.vstack([RIGHT, np.ones(4)]), "extra entry at the end of axis 0"),
        (np.empty((0, 4)), "got shape (0, 4)"),
        (RIGHT[None], "right, but their shape is (1, 3, 4), and not (3, 4)"),
        (-RIGHT, "sign is wrong"),
        (100 * RIGHT, "100 times too large"),
        (RIGHT / 2, "2 times too small"),
        (np.where(RIGHT == 7, np.nan, RIGHT), "division by zero"),
        (np.where(RIGHT == 7, 7.5, RIGHT), "entry [1, 2] = 7, got 7.5"),
    ],
)
def test_slips_that_any_exercise_can_have(says, result, message):
    assert message in says(lambda: result, teach.case(gives=RIGHT))


def test_several_results_are_named(says):
    slips = {"Mend b.": {"b": [0, 0]}, "Never shown, since a is right.": {"a": 1}}
    trial = teach.case(gives={"a": 1, "b": [2, 3]}, slips=slips)
    assert says(lambda: (1, np.array([2, 3])), trial) == "Correct.\n"
    assert says(lambda: (1, [0, 0]), trial).endswith("b = [2, 3], got [0, 0].\nMend b.\n")
    for result in (1, (1,), (1, [2, 3], 4)):
        assert "should give a and b" in says(lambda: result, trial)  # noqa: B023


def test_read_lets_either_sign_pass(says):
    trial = teach.case(gives=[0.6, 0.8], read=lambda v: v * np.sign(v[0]))
    assert says(lambda: -np.array([0.6, 0.8]), trial) == "Correct.\n"
    assert says(lambda: np.array([0.6, -0.8]), trial).startswith("Not yet")
    assert says(lambda: 0.6, trial).startswith("Not yet")


def test_a_right_result_from_an_overwritten_argument_is_refused(capsys):
    @teach.checker()
    def check_doubled(rng):
        x = np.append(rng.uniform(size=3), np.nan)
        return teach.case(x, gives=2 * x[:3])

    def in_place(x):
        x *= 2
        return x[:3]

    check_doubled(in_place)
    assert "argument 1 was overwritten" in capsys.readouterr().out
    check_doubled(lambda x: 2 * x[:3])
    assert capsys.readouterr().out == "Correct.\n"


def test_a_trial_that_makes_no_case_is_named():
    with pytest.raises((TypeError, ValueError), match=r"teach\.case"):
        teach.checker()(lambda rng: 1)(abs)


def test_require_is_silent_on_a_right_answer_and_raises_the_hint_on_a_wrong_one(capsys):
    case = teach.case(3.0, gives=9, slips={"That is doubling.": 6})
    teach.require(lambda x: x * x, case)
    assert capsys.readouterr().out == ""
    with pytest.raises(AssertionError, match="That is doubling"):
        teach.require(lambda x: x + x, case)
    with pytest.raises(AssertionError, match="Not attempted"):
        teach.require(lambda x: None, case)
