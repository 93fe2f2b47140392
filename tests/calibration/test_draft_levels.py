"""A calibrated factor on wind keeps its level in the code that is written."""

import pytest
from ruamel.yaml import YAML

import betagrid

BEAMS = {"member": "beam_flexure", "code": "aci318_19", "methods": "lognormal"}


@pytest.mark.parametrize(("level", "ratio"), [("service", 2), ("strength", 3.2)])
def test_the_draft_gives_the_target_at_either_level(level, ratio):
    study = BEAMS | {"set": {"wind_dead_ratio": ratio, "wind_level": level}}
    result = betagrid.calibrate({"target_beta": 4.2, "free": "gamma_wind", "method": "lognormal"}, {"beams": study})
    draft = YAML(typ="safe").load(result.attrs["code_draft"])
    for loads in ({"wind_dead_ratio": 3.2}, {"wind_dead_ratio": 2, "wind_level": "service"}):
        beta = betagrid.evaluate(BEAMS | {"code": draft, "set": loads}).beta.item()
        assert beta == pytest.approx(result.beta_after.item(), abs=1e-4)
