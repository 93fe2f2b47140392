"""Every shipped member, code and statistics set together: a sound answer, or a refusal by name."""

import re
from itertools import product

import numpy as np
import pytest

import betagrid
from betagrid.concrete.members.registry import shipped_members
from betagrid.errors import InputError
from betagrid.methods.registry import METHODS
from betagrid.methods.result import Status
from betagrid.study.library import Library

LIBRARY = Library()
CODES = {name: LIBRARY.codes.load(name) for name in LIBRARY.codes.names}
SETS = {name: LIBRARY.statistics.load(name) for name in LIBRARY.statistics.names}
SAMPLES = 20_000


def assert_sound(result):
    beta, status = (dict(zip(METHODS, result[name].values.ravel(), strict=True)) for name in ("beta", "status"))
    if status["monte_carlo"] != Status.sound:
        assert SAMPLES * result.pf.loc["sampling"].item() < 40, "too few failures is the only excuse"
        del beta["monte_carlo"], status["monte_carlo"]
    if status["sorm"] == Status.curvature_too_large:  # its formula has a pole; it says so and gives no number
        assert np.isnan(beta.pop("sorm"))
        del status["sorm"]
    assert not any(status.values()), status
    assert all(0 < value < 9 for value in beta.values()), beta
    exact = [beta[method] for method in ("form", "sorm", "monte_carlo") if method in beta]
    np.testing.assert_allclose(exact, beta["sampling"], atol=0.2)
    assert beta["auto"] == pytest.approx(beta["sampling"], abs=0.1)


def pairs(member, covered):
    return [
        (c, s) for c, s in product(CODES, SETS) if (member in CODES[c].members and member in SETS[s].members) == covered
    ]


def run(member, code, statistics, methods):
    print(code, statistics)  # shown if the pair fails
    study = {"member": member, "code": code, "statistics": statistics, "methods": methods, "outputs": "beta"}
    return betagrid.evaluate(study | {"options": {"monte_carlo": {"samples": SAMPLES}}})


@pytest.mark.slow
@pytest.mark.parametrize("member", shipped_members())
def test_a_member_runs_or_is_refused_by_name(member):
    """A code changes only the numbers in a limit state, so one code for each set is enough to try every method."""
    assert pairs(member, covered=True)
    for code, statistics in pairs(member, covered=True):
        assert 0 < run(member, code, statistics, "form").beta.item() < 9
    for statistics, code in {statistics: code for code, statistics in pairs(member, covered=True)}.items():
        assert_sound(run(member, code, statistics, list(METHODS)))
    refused = pairs(member, covered=False)
    for code, statistics in {*dict(refused).items(), *{pair[1]: pair for pair in refused}.values()}:
        with pytest.raises(InputError, match=re.escape(member)):
            run(member, code, statistics, "form")
