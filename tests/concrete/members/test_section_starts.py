"""FORM spares the shipped members some starts. Here that is tried in bending and under axial load."""

import numpy as np
import pytest
from concrete.members.section_ranges import RANGES, study

import betagrid
from betagrid.study.models.member import MemberModel

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::betagrid.errors.InputWarning")]

# One code has normal strengths, which reach zero; the other's are lognormal, and its ultimate strain is random.
CASES = [
    (name, code)
    for name in RANGES
    for code in ("aci318_19", "ec2_2023")
    if (name, code) != ("prestressed_beam", "ec2_2023")
]


@pytest.mark.parametrize(("name", "code"), CASES)
def test_form_agrees_with_sampling(name, code):
    """FORM is a little high, since products of variables curve towards the origin. A missed point would show."""
    found = betagrid.evaluate(study(name, code, 16 if "slender" in name else 40) | {"methods": ["form", "sampling"]})
    assert not found.status.any()
    excess = found.beta.loc["form"] - found.beta.loc["sampling"]
    assert -0.05 < excess.min() < excess.max() < 0.2


@pytest.mark.parametrize(
    ("name", "code"),
    [(name, "aci318_19") for name in RANGES] + [("slab_flexure", "ec2_2023"), ("eccentric_column", "ec2_2023")],
)
def test_the_other_starts_find_nothing_that_matters(name, code, monkeypatch):
    cells = study(name, code, 30 if "slender" in name else 200)
    named = betagrid.evaluate(cells).squeeze()
    monkeypatch.setattr(MemberModel, "_is_vetted", lambda *_: False)
    excess = (named.beta_hasofer_lind - betagrid.evaluate(cells).beta_hasofer_lind.squeeze()).values
    assert not named.status.any()
    # Where a layer of bars is about to yield, two design points can lie close together.
    assert np.mean(abs(excess) > 0.005) <= 0.01
    assert abs(excess[named.beta < 6]).max() < 0.02


@pytest.mark.parametrize("cov", [0.25, 0.6])
@pytest.mark.parametrize(
    ("member", "code", "names"),
    [
        ("beam_flexure", "aci318_71", ["fc", "eta"]),
        ("column", "aci318_71", ["fc", "k1k3"]),
        ("beam_shear", "ec2_2023", ["live", "live_model", "load_effect"]),
    ],
)
def test_no_other_start_is_needed_when_factors_scatter_widely(member, code, names, cov, monkeypatch):
    variables = {name: {"distribution": "lognormal", "cov": cov, "prediction_error": 0} for name in names}
    grid = {"rho": [0.003, 0.01, 0.02], "live_dead_ratio": [0.1, 0.5, 2]}
    grid |= {"phi": [0.5, 0.6, 0.75, 0.9]} if code.startswith("aci") else {"gamma_s": [1, 1.3, 1.8]}
    cells = {"member": member, "code": code, "variables": variables, "grid": grid}
    spared = betagrid.evaluate(cells)
    monkeypatch.setattr(MemberModel, "_is_vetted", lambda *_: False)
    np.testing.assert_allclose(spared.beta_hasofer_lind, betagrid.evaluate(cells).beta_hasofer_lind, atol=1e-3)
