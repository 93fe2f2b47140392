"""A config is checked before any work: every fault has its file, line and cause."""

import copy
import json
import re
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import betagrid
from betagrid import InputError
from betagrid.config import load_config


def load(tmp_path, text):
    (tmp_path / "config.yaml").write_text(text, encoding="utf-8")
    return load_config(tmp_path / "config.yaml")


def study(*lines):
    return "studies:\n  a:\n" + "".join(f"    {line}\n" for line in lines)


BEAM = "member: beam_flexure"
TIE = ["limit_state: R - S", "variables:", "  R: {mean: 3 / phi, cov: 0.1}", "  S: {mean: 1, cov: 0.2}"]
PHI = "set: {phi: 0.9}"

# The fault is on the last line of each.
FAULTS = [
    (["member: beam_flexur"], "Did you mean 'beam_flexure'"),
    (["member: [column, beam_flexure]"], "name of one member"),
    ([BEAM, "metods: [form]"], "Did you mean 'methods'"),
    ([BEAM, "methods:", "  - form", "  - lognorm"], "Did you mean 'lognormal'"),
    ([BEAM, "methods: [form, FORM]"], "twice"),
    ([BEAM, "rho: 0.01"], "A parameter goes under `set` or `grid`"),
    ([BEAM, "set: {solve_for: phi, target_pf: 1e-5}", "outputs: [beta]"], "among the `factors`"),
    ([BEAM, "variables:", "  fc: {bias: 115}"], 'write "115%"'),
    ([*TIE[1:], PHI, "limit_state: tie.py:margin"], "under `function`"),
    ([BEAM, "methods: []"], "empty"),
    ([BEAM, "methods: form, fosm"], "[ ] around a list"),
    ([BEAM, "code: ACI 318-71"], "Did you mean 'aci318_71'"),
    ([BEAM, "code: draft.yaml"], "cannot find the file 'draft.yaml'"),
    ([BEAM, "code: {extends: aci318_71, combinations: {gravty: null}}"], "Did you mean 'gravity'"),
    ([BEAM, "options: {sampling: {sed: 1}}"], "Did you mean 'seed'"),
    ([BEAM, "set:", "  fy: 60 ksi", "  fc: 4000"], "has no unit"),
    ([BEAM, "set:", "  fc: 4,000 psi"], "ambiguous"),
    ([BEAM, "set:", "  fc:"], "found nothing"),
    ([BEAM, "set:", "  fc: 4000 pis"], "Did you mean 'psi'"),
    ([BEAM, "set:", "  fc: 9000 psi"], "outside its table"),
    ([BEAM, "set:", "  rho: 0.01", "  RHO: 0.02"], "twice"),
    ([BEAM, "set:", "  rho: [0.01, 0.02]"], "move it under `grid`"),
    ([BEAM, "set:", "  support: fixd"], "Did you mean 'fixed'"),
    ([BEAM, "set:", "  b: 300 mm", "  b_over_d: 0.5"], "takes the place of b_over_d"),
    ([BEAM, "set: {rho: 0.01}", "grid: {Rho: [0.02]}"], "also under `set`"),
    ([BEAM, "grid:", "  rho:", "    - 0.01", "    - 1.5"], 'For 1.5%, write 0.015 or "1.5%"'),
    ([BEAM, "grid:", "  rho: [0.015, 1.5%]"], "1.5% is on the axis twice"),
    ([BEAM, "grid:", "  fc: [3000 psi, 3 ksi]"], "twice"),
    ([BEAM, "grid:", "  rho: []"], "at least one value"),
    ([BEAM, "grid:", "  live_dead_ratio: 1,5"], "ambiguous"),
    ([BEAM, "grid:", "  live_dead: [1]"], "Did you mean 'live_dead_ratio'"),
    ([BEAM, "grid:", "  rho: {start: 0.01, stop: 0.02, step: 0.003}"], "do not lead"),
    ([BEAM, "grid:", "  rho: {start: 0.01, stop: 0.02, step: 0}"], "zero"),
    ([BEAM, "grid:", "  rho: {start: 0.01, stop: 0.02, step: 1e-12}"], "limit"),
    ([BEAM, "grid:", "  rho: {start: 0.01, stop: 0.01, num: 2}"], "twice"),
    ([BEAM, "variables:", "  fcc: {cov: 0.1}"], "Did you mean 'fc'"),
    ([BEAM, "variables:", "  fc: {source: cylinders.csv}"], "write `data:"),
    ([BEAM, "variables:", "  fc: {cov: 12}"], 'write "12%"'),
    ([BEAM, "variables:", "  fc: {std: 400 psi}"], "ratio to the nominal value"),
    ([BEAM, "variables:", "  live: {bias: {by: tributary_area, values: {150: 1}, outside: hold}}"], "has no unit"),
    ([BEAM, "variables:", "  fc: {cov: {by: fc, values: {3 ksi: 0.1, 3000 psi: 0.2}}}"], "row twice"),
    ([BEAM, "correlations: {fc: {fyy: 0.5}}"], "Did you mean 'fy'"),
    ([*TIE, "set: {phy: 0.9}"], "Did you mean 'phi'"),
    ([*TIE, PHI, "grid: {ratio: [1, 2]}"], "unknown parameter 'ratio'"),
    ([*TIE, PHI, "grid: {R: [1, 2]}"], "not a parameter"),
    ([*TIE, "grid: {phi: [1, 2 mm]}"], "mixes no unit with mm"),
    ([*TIE[1:], PHI, "limit_state: R - Q"], "'Q' at position 5"),
    ([*TIE[1:], PHI, "limit_state: R - s"], "Did you mean 'S'"),
    ([*TIE[1:], PHI, "limit_state: R - S;"], "position 6"),
    ([PHI, *TIE, "  T: {mean: 2 * T, cov: 0.1}"], "defined through itself"),
    ([PHI, *TIE, "  T: {mean: 2}"], "mean and cov"),
    ([PHI, *TIE, "  T: {distribution: gumble, mean: 2, cov: 1}"], "Did you mean 'gumbel'"),
    ([PHI, *TIE[:-1], "  S: {mean: 1, cov: -0.2}"], "not negative"),
    ([PHI, *TIE, "terms: {a: b, b: 1}"], "before it is defined"),
    ([PHI, *TIE, "terms: {pi: 3}"], "choose a name"),
    ([PHI, *TIE, "correlations: {R: {S: 1.5}}"], "between -1 and 1"),
    ([PHI, *TIE, "correlations: {R: {R: 0.5}}"], "different variables"),
]


@pytest.mark.parametrize(("lines", "cause"), FAULTS, ids=[lines[-1] for lines, _ in FAULTS])
def test_a_fault_has_its_file_line_and_cause(tmp_path, lines, cause):
    with pytest.raises(InputError, match=rf"config.yaml:{len(lines) + 2}: studies\.a\b.*{re.escape(cause)}"):
        load(tmp_path, study(*lines))


@pytest.mark.parametrize(
    "name", ["..", ".", "../out", "/tmp/out", "a/b", "a\\b", "C:x", "~", "", ".hidden", "a\nb", "{x}", "Shards", "NUL"]
)
def test_a_name_stays_inside_the_results_folder(tmp_path, name):
    with pytest.raises(InputError, match=r"config.yaml:2: studies"):
        load(tmp_path, f"studies:\n  {json.dumps(name)}: {{{BEAM}}}")


def test_names_must_differ_by_more_than_letter_case(tmp_path):
    with pytest.raises(InputError, match=r":3: .*already"):
        load(tmp_path, f"studies:\n  a: {{{BEAM}}}\n  A: {{{BEAM}}}")


def test_a_bare_study_is_told_where_it_goes(tmp_path):
    with pytest.raises(InputError, match=r":1: .*under `studies`"):
        load(tmp_path, BEAM)


@pytest.mark.parametrize(
    ("target", "cause"),
    [("target_beta: 1e-4", "as target_pf"), ("target_pf: 3.5", "as target_beta"), ("target_beta: 35", "at most 12")],
)
def test_a_risk_and_an_index_are_not_taken_for_each_other(tmp_path, target, cause):
    with pytest.raises(InputError, match=rf":5: .*{cause}\.$"):
        load(tmp_path, study(BEAM) + f"calibrations:\n  c: {{studies: a, free: phi, {target}}}")


def test_a_huge_grid_is_refused_before_its_axes_are_made(tmp_path):
    load(tmp_path, study(BEAM))
    axes = [
        f"  {name}: {{start: 0.01, stop: 0.02, num: 1000000}}" for name in ("rho", "phi", "concrete_cov", "gamma_dead")
    ]
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=rf":4: .*{10**24:,} cells.*max_cells"):
            load(tmp_path, study(BEAM, "grid:", *axes))
        assert tracemalloc.get_traced_memory()[1] < 4e6  # one axis would take 8 MB
    finally:
        tracemalloc.stop()


def numbers_of(config):
    resolved = config.studies["a"]
    variant = resolved.variants[0]
    axes = [{name: column.tolist() for name, column in axis.columns.items()} for axis in resolved.axes]
    return resolved.methods, variant.identity, variant.fixed, axes


def test_an_untidy_config_is_the_clean_one(tmp_path):
    clean = [BEAM, "methods: [monte_carlo]", "set: {fc: 25 MPa, rho: 0.015, target_pf: 0.00001, phi: 0.85}"]
    clean += ["grid: {tributary_area: [150 ft^2], support: [fixed]}"]
    untidy = ["Member : Beam Flexure", "METHODS: Monte-Carlo", "title:", "variables:", "options:", "Set:"]
    untidy += ["  f'c: 25 N/mm2", "  rho: 1.5%", "  target pf: 1e-5", "  phi: 0,85"]
    untidy += ["grid: {Tributary Area: 150 ft², support: ' Fixed'}"]
    expected = numbers_of(load(tmp_path, study(*clean)))
    assert numbers_of(load(tmp_path, study(*untidy) + "calibrations:\nrun:\n")) == expected


@pytest.mark.parametrize(("written", "choice"), [("yes", "yes"), ("true", "yes"), ("No", "no"), ("false", "no")])
def test_yes_and_no(tmp_path, written, choice):
    code = "code: {extends: aci318_71, parameters: {braced: {description: braced, choices: [yes, no]}}}"
    config = load(tmp_path, study(BEAM, code, f"set: {{braced: {written}}}"))
    assert config.studies["a"].variants[0].engine.choices["braced"] == choice


def test_si_and_us_units_give_the_same_numbers(tmp_path):
    us = {"set": {"fc": "4000 psi", "fy": "60 ksi", "span": "20 ft", "dead_load": "100 psf"}}
    si = {"set": {"fc": "27.579029172673 MPa", "fy": "413.68543759010 N/mm2", "span": "6.096 m"}}
    si["set"]["dead_load"] = "4.7880258980336 kN/m2"
    us["grid"] = {"tributary_area": {"start": "100 ft^2", "stop": "500 ft^2", "num": 3}}
    si["grid"] = {"tributary_area": ["9.290304 m²", "27.870912 m²", "46.45152 m²"]}
    both = [{"member": "beam_shear", "methods": ["fosm", "lognormal"], **each} for each in (us, si)]
    first, second = (numbers_of(load(tmp_path, json.dumps({"studies": {"a": each}}))) for each in both)
    assert first == second
    first, second = (betagrid.evaluate(each) for each in both)
    assert np.isfinite(first.beta).all()
    np.testing.assert_array_equal(first.beta.values, second.beta.values)
    assert first.tributary_area.values.tolist() == [100, 300, 500]


def test_an_unused_variable_changes_nothing(tmp_path):
    extra = "  A: {distribution: weibull, mean: 5, cov: 0.5}"
    assert numbers_of(load(tmp_path, study(PHI, *TIE, extra))) == numbers_of(load(tmp_path, study(PHI, *TIE)))
    variables = {"R": {"mean": 3, "std": 0.3}, "S": {"mean": 1, "std": 0.4}, "A": {"mean": 5, "cov": 0.5}}
    tie = {
        "limit_state": "R - S",
        "variables": variables,
        "correlations": {"A": {"R": 0.5}},
        "methods": ["fosm", "form"],
    }
    np.testing.assert_allclose(betagrid.evaluate(tie).beta, 4, rtol=1e-6)


def test_parameters_may_differ_by_letter_case_alone_and_be_named_like_units():
    variables = {"R": {"mean": "2 * m", "std": 1}}
    result = betagrid.evaluate({"limit_state": "R - M", "variables": variables, "set": {"m": 2}, "grid": {"M": [1, 2]}})
    np.testing.assert_allclose(result.beta, [[3, 2]], rtol=1e-6)


SOUND = {
    "studies": {
        "beam": {
            "member": "beam_flexure",
            "code": "draft",
            "methods": ["form"],
            "options": {"sampling": {"seed": 1}},
            "variables": {"fc": {"cov": {"by": "fc", "values": {"3 ksi": 0.1, "4 ksi": 0.2}}}},
            "set": {"fc": "3000 psi"},
            "grid": {"rho": {"start": 0.01, "stop": 0.02, "num": 2}, "support": ["simple"]},
        },
        "tie": {
            "limit_state": {"yield": "R - t"},
            "terms": {"t": "S * k"},
            "variables": {"R": {"distribution": "lognormal", "mean": 3, "cov": 0.1}, "S": {"mean": 1, "std": 1}},
            "correlations": {"R": {"S": 0.2}},
            "grid": {"k": {"start": 1, "stop": 2, "step": 1}},
        },
    },
    "calibrations": {"phi": {"studies": ["beam"], "method": "form", "target_beta": 3.5, "free": ["phi"]}},
    "codes": {"draft": {"extends": "aci318_71", "factors": {"gamma_dead": 1.3}}},
    "run": {"max_cells": 1000},
}
ODD = [
    None,
    True,
    0,
    -1,
    1e308,
    10**30,
    "",
    "x",
    "a:b",
    "a.yaml",
    "\0.yaml",
    "1/0",
    "3 mm",
    [],
    [[]],
    [None],
    {},
    {"x": {}},
]


def places(node, keys=()):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ():
        yield (*keys, key)
        yield from places(child, (*keys, key))


def loads_or_is_placed(folder, text):
    try:
        assert load(folder, text).studies
    except InputError as error:
        assert re.search(r"config.yaml:\d+$", error.place), str(error)
        assert error.cause


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.sampled_from(list(places(SOUND))), st.sampled_from(ODD), st.booleans())
def test_any_value_anywhere_gives_no_traceback(tmp_path_factory, keys, odd, as_key):
    config = node = copy.deepcopy(SOUND)
    for key in keys[:-1]:
        node = node[key]
    if as_key and isinstance(node, dict):
        node[str(odd)] = node.pop(keys[-1])
    else:
        node[keys[-1]] = odd
    loads_or_is_placed(tmp_path_factory.getbasetemp(), json.dumps(config, indent=1))


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 130), st.integers(0, 3), st.text("\n\t :,-[]{}&*!|>'\"%#?<\\0e.", max_size=3))
def test_any_slip_in_typing_gives_no_traceback(tmp_path_factory, place, dropped, typed):
    text = study(*TIE, PHI)
    loads_or_is_placed(tmp_path_factory.getbasetemp(), text[:place] + typed + text[place + dropped :])


def test_the_config_that_is_fuzzed_is_sound(tmp_path):
    assert list(load(tmp_path, json.dumps(SOUND)).calibrations) == ["phi"]


def test_python_callers_may_give_paths_and_labelled_arrays(tmp_path):
    (table := tmp_path / "beams.csv").write_text("rho\n0.01\n0.02\n")
    beams = {"member": "beam_flexure", "set": {"fc": "3000 psi", "fy": "40 ksi", "live_dead_ratio": 1}}
    first = betagrid.evaluate(beams | {"designs": {"file": table}, "depends_on": [table]})
    for axis in (first.rho, first.rho.to_series()):
        again = betagrid.evaluate(beams | {"grid": {"rho": axis}})
        np.testing.assert_array_equal(again.beta, first.beta)
