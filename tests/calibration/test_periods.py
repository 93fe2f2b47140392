"""A target is compared only with a β for the same reference period."""

import pytest
from calibration.lognormal_tie import study
from scipy.stats import norm

from betagrid import InputError, calibrate

BEAMS = {"member": "beam_flexure", "code": "ec2_2004", "statistics": "cen_2021", "methods": ["fosm"]}
PERIODS = ["50 years", "1 year"]


def tie(period=None):
    return study() | ({"reference_period": period} if period else {})


def converted(beta, periods):
    return pytest.approx(norm.ppf(norm.cdf(beta) ** periods))


def targets(studies, **settings):
    return calibrate({"free": "phi", **settings}, studies).target_beta.values.ravel().tolist()


@pytest.mark.parametrize(
    ("label", "years"),
    [("1 year", 1), ("50 years", 50), ("20", 20), ("50-year maximum", 50), ("annual", 1), ("90 days", 90 / 365.25)],
)
def test_the_target_is_converted_to_the_studys_own_period(label, years):
    assert targets({"tie": tie(label)}, target_beta=4.7, reference_period={"target": 1}) == [converted(4.7, years)]


def test_each_study_gets_the_target_for_its_period():
    studies = {"short": tie("1 year"), "long": tie("50 years")}
    result = targets(studies, target_pf=norm.sf(3.8), reference_period={"target": "50 years"})
    assert result == [converted(3.8, 1 / 50), pytest.approx(3.8)]


@pytest.mark.parametrize("label", [None, "the lifetime", "50 years"])
def test_the_calibration_gives_the_period_where_the_study_does_not_contradict_it(label):
    result = targets({"tie": tie(label)}, target_beta=4.7, reference_period={"target": 1, "studies": 50})
    assert result == [converted(4.7, 50)]


def test_a_member_of_one_year_keeps_a_yearly_target():
    studies, settings = {"beams": BEAMS | {"reference_period": "1 year"}}, {"target_beta": 4.7, "free": "gamma_s"}
    with pytest.raises(InputError, match=r"reference_period\.studies: this is 50, but the β of 'beams' is for 1 year"):
        calibrate(settings | {"reference_period": {"target": 1, "studies": 50}}, studies)
    result = calibrate(settings | {"reference_period": {"target": 1}}, studies)
    assert result.beta_after.item() == pytest.approx(4.7, abs=1e-4)


@pytest.mark.parametrize("label", [None, "the lifetime"])
def test_a_target_cannot_be_converted_to_an_unknown_period(label):
    with pytest.raises(InputError, match="does not state in years"):
        targets({"tie": tie(label)}, target_beta=4.7, reference_period={"target": 1})


@pytest.mark.parametrize(
    "target", [{"target_beta": 3.8}, {"target_pf": 1e-4}, {"target_costs": {"failure": 50, "safety": 0.015}}]
)
def test_one_number_is_no_target_for_two_periods(target):
    with pytest.raises(InputError, match="for 1 year in 'short', and for 50 years in 'long'"):
        targets({"short": tie("1 year"), "long": tie("50 years")}, **target)


def test_studies_of_two_periods_can_each_have_a_target():
    studies = {"short": tie("1 year"), "long": tie("50 years"), "same": tie("50 yr"), "silent": tie()}
    assert targets(studies, target_beta={"short": 4.7}, target_pf=norm.sf(3.8)) == pytest.approx([4.7, 3.8, 3.8, 3.8])


def test_an_axis_of_periods_is_calibrated_one_period_at_a_time():
    studies = {"beams": BEAMS | {"grid": {"reference_period": PERIODS}}}
    settings = {"target_beta": 3.8, "free": "gamma_s"}
    with pytest.raises(InputError, match=r"by: \[reference_period\]"):
        calibrate(settings, studies)
    settings["by"] = ["reference_period"]
    with pytest.raises(InputError, match="Say which period the target is for"):
        calibrate(settings, studies)
    result = calibrate(settings | {"reference_period": {"target": 50}}, studies)
    assert result.target_beta.values.ravel().tolist() == [pytest.approx(3.8), converted(3.8, 1 / 50)]


def test_the_level_of_a_code_is_not_averaged_over_periods():
    studies = {period: BEAMS | {"reference_period": period} for period in PERIODS}
    result = calibrate({"target_code": "current", "free": "gamma_s"}, studies)
    assert result.target_beta.values == pytest.approx(result.beta_mean_before.values)
