"""The peak wind pressure on a building, from its size and dynamics. Ellingwood & Ang (1972), §4.4."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np

from betagrid.errors import InputError
from betagrid.inputs.parameter import Parameter, Values
from betagrid.inputs.units import FOOT, PSF
from betagrid.jit.expression import Array
from betagrid.methods.problem import Problem
from betagrid.methods.result import Output
from betagrid.methods.second_moment.moments import first_order
from betagrid.probability.variable import Variable

AIR_DENSITY = 0.0025 * PSF / FOOT**2  # 0.0025 slug/ft³
REFERENCE_HEIGHT = 30 * FOOT
_DECAY_ACROSS, _DECAY_UP = 20, 8  # c_y and c_z: how fast the gusts' coherence decays with distance
_SITE = ("building_height", "wind_speed", "surface_roughness", "profile_exponent", "pressure_coefficient")


class Building(NamedTuple):
    """The fields are named as the parameters are. `wind_speed` is the mean over `averaging_time`, at 30 ft."""

    building_height: Array
    building_width: Array
    natural_frequency: Array
    damping: Array
    wind_speed: Array
    averaging_time: Array
    surface_roughness: Array
    profile_exponent: Array
    pressure_coefficient: Array

    @property
    def profile(self) -> Array:
        """The steady speed at the top over that at the reference height, Eq. 4.22."""
        return np.exp(self.profile_exponent * np.log(self.building_height / REFERENCE_HEIGHT))


def check_nominal_pressure(values: Values, not_given: Collection[str], parameters: Mapping[str, Parameter]) -> None:
    """The default of `nominal_wind_pressure` is the code's value for the default height, site and shape alone."""
    if "nominal_wind_pressure" not in not_given:
        return
    for name in (name for name in _SITE if name in parameters and name not in not_given):
        usual = parameters[name].default
        if usual is not None and not np.allclose(values[name], parameters[name].check(usual)[0], rtol=0.01):
            cause = f"the default nominal_wind_pressure is the code's for {name} = {usual}."
            raise InputError(f"{cause} Give nominal_wind_pressure for your building too.", (name,))


def steady_pressure(s: Building) -> Array:
    """At the top, Eq. 4.23."""
    return AIR_DENSITY / 2 * s.pressure_coefficient * (s.wind_speed * s.profile) ** 2


def gust_factor(s: Building) -> Array:
    """G_D, Eqs. 4.26, 4.27 and 4.29."""
    waves = s.natural_frequency / (s.wind_speed * s.profile)
    size = 1 / ((1 + _DECAY_ACROSS / 2 * waves * s.building_width) * (1 + _DECAY_UP / 3 * waves * s.building_height))
    spectrum = (4000 * FOOT * waves) ** 2 / (1 + (4000 * FOOT * waves) ** 2) ** (4 / 3)
    background = 6 * (1 - (1 + (1500 * FOOT / s.building_height) ** 2) ** (-1 / 3))
    variance = 16 / 3 * s.surface_roughness / s.profile**2 * (np.pi / s.damping * size * spectrum + background)
    return 1 + np.sqrt(2 * np.log(s.natural_frequency * s.averaging_time) * variance)


class Estimate(NamedTuple):
    """A mean, with its δ and Δ."""

    mean: Array
    cov: Array
    prediction_error: Array

    @classmethod
    def of(cls, formula: Array, shape: tuple[int, ...]) -> "Estimate":
        moments = first_order(formula, Problem({}, shape))
        return cls(*(np.reshape(each, shape) for each in (moments.mean, moments.basic_cov, moments.prediction_error)))

    def times(self, variable: Variable) -> Variable:
        """The product with an independent variable."""
        basic = np.hypot(variable.basic_std, variable.mean * self.cov)
        prediction = np.hypot(variable.prediction_std, variable.mean * self.prediction_error)
        mean, basic, prediction = (self.mean * each for each in (variable.mean, basic, prediction))
        return variable.with_moments(mean, basic, prediction)

    def outputs(self, name: str, quantity: str) -> dict[str, Output]:
        text = name.replace("_", " ")
        return {
            f"{name}_mean": Output(self.mean, f"mean {text}", "design", quantity),
            f"{name}_cov": Output(self.cov, f"basic variability of the {text}", "design"),
            f"{name}_prediction_error": Output(self.prediction_error, f"prediction error of the {text}", "design"),
        }


def gust_and_pressure(
    values: Values, random: Callable[..., Array], shape: tuple[int, ...]
) -> tuple[Estimate, Estimate]:
    """The gust factor, and the peak pressure at the top.

    Eqs. 4.35 and 4.36 take the gust factor and the steady pressure as independent, though they share variables.
    """
    building = Building(*(random(name, values[name], optional=True) for name in Building._fields))
    gust, steady = Estimate.of(gust_factor(building), shape), Estimate.of(steady_pressure(building), shape)
    errors = np.hypot(gust.cov, steady.cov), np.hypot(gust.prediction_error, steady.prediction_error)
    return gust, Estimate(gust.mean * steady.mean, *errors)
