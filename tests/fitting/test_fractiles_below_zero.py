"""A fractile below zero is no strength."""

import pandas as pd
import pytest

import betagrid

pytestmark = pytest.mark.filterwarnings("ignore::betagrid.errors.BetagridWarning")


def fit(values, distribution):
    return betagrid.fit(pd.DataFrame({"f (MPa)": values}), "f", predictive=True, distribution=distribution)


def test_a_normal_design_value_below_zero_is_not_given():
    """With k_n = 2.63 and k_d,n = 11.4 of EN 1990, Tables D1 and D2, and a c.o.v. of 0.10."""
    four = fit([312, 301, 308, 306], "normal")
    assert four.as_mapping()["characteristic_value"] == pytest.approx(306.75 * (1 - 0.263), abs=0.1)
    assert four.as_mapping()["design_value"] is None
    assert "-43" not in repr(four)
    assert "0.1% fractile of a normal is below zero" in repr(four)
    assert fit([312, 301, 308, 306], "lognormal").as_mapping()["design_value"] > 0


def test_nor_is_a_characteristic_value():
    assert fit([10, 30, 50], "normal").as_mapping()["characteristic_value"] is None
