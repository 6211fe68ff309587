"""What a reader sees of a check in a kernel, and what they can do next."""

import pytest
from reader import SETUP, lesson_cells

CHECK, STUB, RIGHT = lesson_cells("my_bootstrap")
WRONG = RIGHT.replace("/ delta", "")


def test_each_verdict_has_a_look_of_its_own_without_colour(reader):
    assert [reader.run(cell)[:5] for cell in (RIGHT, WRONG, STUB)] == ["✓ Cor", "✗ Not", "Not a"]
    assert len({reader.raw(cell).partition(" ")[0] for cell in (RIGHT, WRONG)}) == 2  # the bands


def test_the_failing_input_can_be_replayed_as_often_as_wanted(reader):
    spoils = WRONG.replace("    return", "    y[:] = 0\n    return")
    replay = reader.run(spoils).partition("run ")[2].partition(". ")[0]
    assert replay == "check_bootstrap.replay()"
    assert "ndarray" in reader.run("my_bootstrap = None; print(type(check_bootstrap.inputs[0]))")
    agree = f"print([np.allclose(a, b) for a, b in zip({replay}, check_bootstrap.expected)])"
    assert reader.run(agree) == reader.run(agree) == "[True, True, False]"
    assert "no failed case" in reader.run(RIGHT, "check_bootstrap.inputs")


@pytest.mark.parametrize("cell", [RIGHT, STUB, CHECK])
def test_a_cell_that_is_run_first_says_what_to_run_before_it(reader, tmp_path, cell):
    reader.forget(tmp_path)
    said = reader.run(cell)
    assert "Run All Above" in said and "notebook 01, exercise 5" in said
    assert "NameError" not in said
    assert "Correct" in reader.run(SETUP, CHECK, RIGHT)


def test_a_check_or_an_answer_that_lacks_the_lessons_functions_says_so(reader):
    check, _, two_scale = lesson_cells("my_two_scale")
    said = reader.run(check, two_scale)
    assert "'covariance_over'" in said and "Run All Above" in said
    said = reader.run("covariance_over = lambda f, n: np.eye(3)", two_scale)
    assert "'my_covariance'" in said and "Run All Above" in said


def test_a_list_will_not_do_where_later_exercises_need_an_array(reader):
    check, _, right = lesson_cells("my_covariance")
    assert "np.array(...)" in reader.run(
        check,
        right.replace("(len(X) - 1)", "(len(X) - 1)).tolist()").replace("return ", "return ("),
    )


def test_other_cells_run_as_they_always_do(reader, tmp_path):
    reader.forget(tmp_path)
    assert "NameError" in reader.run("check_my_sums(1)")
    assert reader.run("check_cap = print\ncheck_cap(1)") == "1"
    assert reader.run("def check_drift(x):\n    print(x)\ncheck_drift(2)") == "2"
    (tmp_path / "mine.py").write_text("check_model = print")
    assert reader.run(f"%run {(tmp_path / 'mine.py').as_posix()}\ncheck_model(3)") == "3"
    assert "Correct" in reader.run("\n".join([SETUP, CHECK, RIGHT]))
