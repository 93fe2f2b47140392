"""Schedules as offices keep them. The beams are made up."""

import numpy as np
import pandas as pd
import pytest

import betagrid
from betagrid import InputError
from betagrid.errors import InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::betagrid.errors.InputWarning")

BEAMS = {"member": "beam_flexure", "methods": "fosm", "set": {"fc": "25 MPa", "fy": "60 ksi", "b": "300 mm"}}
OFFICE = pd.DataFrame(
    {"Height": [550, 600], "Cover": [30, 40], "Rebar": ["4H20", "2Ø16+2Ø20"], "Mg": [80, 70], "M_Q": [50, 45]},
    index=["B1", "B2"],
)
UNITS = {"Height": "mm", "Cover": "mm", "Mg": "kNm", "M_Q": "kNm"}


def test_an_office_s_headings_and_bars_are_the_beam_by_hand():
    with pytest.warns(InputWarning, match="'Mg' is read as dead_moment"):
        result = betagrid.evaluate(BEAMS | {"designs": {"file": OFFICE, "units": UNITS}})
    assert result.bars.values.tolist() == ["4H20", "2Ø16+2Ø20"]
    assert result.steel_area.values == pytest.approx(np.pi / 4 * np.array([4 * 20**2, 2 * 16**2 + 2 * 20**2]))
    b1 = {"d": "500 mm", "steel_area": f"{400 * np.pi} mm^2", "dead_moment": "80 kNm", "live_moment": "50 kNm"}
    alone = betagrid.evaluate(BEAMS | {"set": BEAMS["set"] | b1})
    assert result.beta.sel(design="B1").item() == pytest.approx(alone.beta.item())


def test_bars_beside_their_area_are_a_remark():
    table = pd.DataFrame({"steel_area (mm2)": [1300], "Bars": ["see drawing"], "Link": ["H10@200"], "d (mm)": [500]})
    table = table.assign(**{"dead_moment (kNm)": 80, "live_moment (kNm)": 50})
    with pytest.warns(InputWarning, match="'Bars' is not used, since the table gives steel_area"):
        assert betagrid.evaluate(BEAMS | {"designs": table}).steel_area.item() == 1300


def test_a_column_of_strength_classes_gives_their_cylinder_strengths():
    designs = {"file": OFFICE.assign(Concrete=["C20/25", "C25/30"]), "units": UNITS, "columns": {"fc": "Concrete"}}
    result = betagrid.evaluate(BEAMS | {"set": {"fy": "60 ksi", "b": "300 mm"}, "designs": designs})
    assert (result.fc.values.tolist(), result.fc.units) == ([20, 25], "MPa")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"Rebar": ["4H20", "4 big ones"]}, "DataFrame:2: column 'Rebar': .* cannot be read as bars"),
        ({"Mg": [80, "-"]}, "DataFrame:2: column 'Mg': '-' is a missing value"),
        ({"M_Q": [None, None]}, "DataFrame:1: column 'M_Q': the cell is empty"),
        ({"Md (kNm)": [180, 160]}, "'Md .kNm.' is no parameter"),
        ({"Concrete": ["C40/50", "C30/37"]}, "'Concrete' is no parameter, but holds strength classes"),
        ({"Ends": ["Simple", "fixed"]}, "'Ends' is no parameter, but holds values of support"),
        ({"steel_area (mm2)": [1260, 850]}, r"DataFrame:2: '2Ø16\+2Ø20' is 1.21 times the steel_area"),
        ({"bar_diameter (mm)": [25, 25]}, "both give bar_diameter"),
    ],
)
def test_refusals(changes, cause):
    with pytest.raises(InputError, match=cause):
        betagrid.evaluate(BEAMS | {"designs": {"file": OFFICE.assign(**changes), "units": UNITS}})
