"""A mean or a sum with no label, in a row that is as full as those of the results."""

import pytest

import betagrid
from betagrid import InputError

pytestmark = pytest.mark.filterwarnings("ignore::betagrid.errors.InputWarning")

RESULTS = [31.2, 28.7, 35.1, 30.4, 27.9, 33.6, 29.8]  # their mean is 30.957, and their deviation 2.592


def fit(tmp_path, header, rows):
    (tmp_path / "t.csv").write_text("\n".join(map(str, [header, *rows])), encoding="utf-8")
    return betagrid.fit(tmp_path / "t.csv", "x")


@pytest.mark.parametrize(
    ("header", "rows", "line"),
    [
        ("x (ksi)", [*RESULTS, 31.0, 2.6], 9),
        ("x", [*RESULTS, 30.96], 9),
        ("x", [31, 29, 35, 30, "", 31], 7),
        ("x", [4123, 3518, 4907, 3766, 4079], 6),
        ("x,mass", [f"{x},8.1" for x in [*RESULTS, 30.96]], 9),
        ("id,x", [*(f"C{i},{x}" for i, x in enumerate(RESULTS)), "Keskiarvo,30.96"], 9),
    ],
)
def test_a_mean_that_is_hardly_one_by_chance_is_refused(tmp_path, header, rows, line):
    with pytest.raises(InputError, match=f"t.csv:{line}: column 'x': .* is the mean of the values above"):
        fit(tmp_path, header, rows)


@pytest.mark.parametrize("mark", ["A", "{}", "C{}"])
def test_a_sum_is_refused_though_it_is_named_like_the_tests(tmp_path, mark):
    def rows(last):
        return [f"{mark.format(number)},{x}" for number, x in enumerate([*RESULTS, last])]

    with pytest.raises(InputError, match=r"t.csv:9: column 'x': 216.7 is the sum"):
        fit(tmp_path, "id,x", rows(216.7))
    assert fit(tmp_path, "id,x", rows(216.2)).n == 8


def test_a_last_result_that_merely_equals_the_mean_is_kept_with_a_note(tmp_path):
    result = fit(tmp_path, "x", [*RESULTS, 31.0])
    assert result.n == 8
    assert sum("t.csv:9: 31 is the mean" in note for note in result.notes) == 1


LETTERED = [f"{name},{x}" for name, x in zip("ABCDEFG", RESULTS, strict=True)]
FACES = ["North,31.5", "South,33.2", "East,29.8", "West,35.9"]  # their mean is 32.6, and their deviation 2.6


@pytest.mark.parametrize(
    ("rows", "line", "what"),
    [
        ([*LETTERED, "All cores,216.7"], 9, "sum of the values above"),
        ([*LETTERED, "All cores,217"], 9, "sum of the values above"),
        ([*LETTERED, "All cores,216.7", "Per core,30.96"], 9, "sum of the values above"),
        (["All cores,216.7", *LETTERED], 2, "sum of the values below"),
        ([*LETTERED, "H,34.0", ",216.7"], 10, "sum of the first 7 values"),
        ([*LETTERED[:2], "Both,59.9"], 4, "sum of the values above"),
        ([*LETTERED[:3], "Set 1,95", *LETTERED[3:], "Set 2,121.7"], 5, "sum of the values above"),
        ([*LETTERED, "Ave.,31.0"], 9, "mean of the values above"),
        ([*LETTERED, "fcm,30.96", "s,2.59", "fck,26.7"], 9, "mean of the values above"),
        ([*FACES, "Keskiarvo,32.6", "Hajonta,2.6"], 6, "mean of the values above"),
    ],
)
def test_a_sum_or_mean_under_an_unknown_label_is_refused(tmp_path, rows, line, what):
    with pytest.raises(InputError, match=f"t.csv:{line}: column 'x': .* is the {what}"):
        fit(tmp_path, "id,x", rows)


@pytest.mark.parametrize("last", ["H,31.0", "Spare,33.3", "Spare,70.1"])
def test_a_last_test_is_kept_if_its_name_or_its_number_is_a_test_s(tmp_path, last):
    assert fit(tmp_path, "id,x", [*LETTERED, last]).n == 8
