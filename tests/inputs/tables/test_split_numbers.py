"""A short row is no sign of an unquoted comma in the others. The tables are made up."""

import pytest

from betagrid import InputError

TESTS = ["id,x,age", "A,31,28", "B,33,28", "C,29,7", "D,35,28"]
BEAMS = ["B1,300,500,1257,80,50", "B2,300,450,982,60,40", "B3,350,550,1473,110,70"]
COLUMNS = ["b", "d", "As", "Mg", "Mq"]


@pytest.mark.parametrize(
    ("foot", "more"),
    [
        (["Mean,32"], []),
        (["Mean,32", "SD,2.58", "N,4", "Min,29", "Max,35"], []),
        (["Tested by the city laboratory"], []),
        (["Tested by,,the city laboratory"], []),
        (["E,32"], [32]),
        (["E,32.5", "F,30"], [32.5, 30]),
        (["E,32,unknown"], [32]),
    ],
)
def test_whole_numbers_side_by_side_are_read_above_a_short_row(read, foot, more):
    table = read([*TESTS, *foot])
    table.skip_gaps("x")
    assert table.numbers("x")[0].tolist() == [31, 33, 29, 35, *more]


@pytest.mark.parametrize("foot", ["Checked by JS", "B4,300,500,1257,80"])
def test_a_short_row_of_a_schedule_is_the_one_at_fault(read, foot):
    with pytest.raises(InputError, match=r"t.csv:5: column 'Mq': the cell is empty"):
        read(["mark,b,d,As,Mg,Mq", *BEAMS, foot], COLUMNS).numbers("Mq")


def test_a_short_total_is_skipped(read):
    assert read(["mark,b,d,As,Mg,Mq", *BEAMS, "Total,,,3712"], COLUMNS).texts("mark") == ["B1", "B2", "B3"]


@pytest.mark.parametrize(
    "lines",
    [
        ["id,x,lab", "A,30", "B,31,5", "C,29"],
        ["id,x,plant,cure", "A,30,North,wet", "B,31,5,North", "C,29,5,South"],
    ],
)
def test_the_exception_is_still_refused(read, lines):
    with pytest.raises(InputError, match=r"t.csv:3: '31,5' looks like one number"):
        read(lines)


@pytest.mark.parametrize(
    ("row", "pair"),
    [
        ("600,900,4,120,500,300", "4,120"),
        ("300,500,1,257,80,50", "1,257"),
        ("300,500,1257,80,5,50", "80,5"),
        ("600,900,4120,500,1,300", "1,300"),
        ("1,200,500,1257,80,50", "1,200"),
    ],
)
def test_the_message_names_the_cells_that_fit_their_column_when_joined(read, row, pair):
    with pytest.raises(InputError, match=f"t.csv:5: '{pair}' looks like one number"):
        read(["mark,b,d,As,Mg,Mq,Remarks", *BEAMS, f"B4,{row}"], COLUMNS)
