import pytest

import betagrid
from betagrid.errors import InputError
from betagrid.inputs.parameter import Parameter


def shear_utilisation(declared, **given):
    code = {
        "extends": "aci318_19",
        "parameters": {"Ef": {"description": "modulus", **declared}},
        "rules": {"slab_shear": "Ef/(50*GPa)*MPa*b*d"},
    }
    design = {"d": "200 mm", "rho": "1%", "fc": "30 MPa", "dead_shear": "60 kN", "live_shear": "30 kN"}
    study = {"member": "slab_shear", "code": code, "methods": "fosm", "set": design | given}
    return float(betagrid.evaluate(study).utilisation)


def test_the_quantity_follows_from_the_unit_of_the_default():
    stated = shear_utilisation({"default": "50 GPa", "quantity": "stress"})
    assert shear_utilisation({"default": "50 GPa"}) == stated
    assert shear_utilisation({"default": "50 GPa"}, Ef="25000 MPa") == pytest.approx(2 * stated)
    assert Parameter(description="steel", default="2%").quantity == "number"


def test_a_default_of_another_quantity_is_refused_at_its_key():
    with pytest.raises(InputError, match=r"parameters.Ef.default: '50 GPa' is not in a unit of length"):
        shear_utilisation({"default": "50 GPa", "quantity": "length"})
