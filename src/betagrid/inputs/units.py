"""Units. Everything inside betagrid is in newtons, millimetres and seconds, so stress is in MPa."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from betagrid.errors import InputError
from betagrid.inputs.names import shown, suggest
from betagrid.inputs.tables.numerals import numeral

MM = NEWTON = MPA = 1.0
METRE = 1000.0
INCH = 25.4
FOOT = 12 * INCH
POUND = 4.4482216152605
KIP = 1000 * POUND
PSI = POUND / INCH**2
KSI = 1000 * PSI
PSF = POUND / FOOT**2
YEAR = 365.25 * 86400

LARGEST = 1e290  # so that it stays finite in any unit
_POWERS_OF_TEN = np.array([float(10**power) for power in range(23)])

System = Literal["SI", "US"]
Dimension = tuple[float, float, float]
"""The powers of force, length and time."""


@dataclass(frozen=True)
class Quantity:
    """A kind of value: the size of each of its units, and the unit that results use in each system."""

    dimension: Dimension
    sizes: dict[str, float]
    si: str
    us: str

    def unit(self, system: System) -> str:
        return self.si if system == "SI" else self.us


_LENGTHS = {"mm": MM, "cm": 10.0, "m": METRE, "in": INCH, "ft": FOOT}
_FORCES = {"N": NEWTON, "kN": 1e3, "MN": 1e6, "lbf": POUND, "kip": KIP}
_AREAS = {f"{name}^2": size**2 for name, size in _LENGTHS.items()}
_STRESSES = {"Pa": 1e-6, "kPa": 1e-3, "MPa": MPA, "GPa": 1e3, "psi": PSI, "ksi": KSI, "psf": PSF, "kgf/cm^2": 0.0980665}
_STRESSES |= {f"{force}/{area}": f / a for force, f in _FORCES.items() for area, a in _AREAS.items()}
_MOMENTS = {f"{force}*{arm}": f * a for force, f in _FORCES.items() for arm, a in _LENGTHS.items()}
_LINE_LOADS = {f"{force}/{run}": f / r for force, f in _FORCES.items() for run, r in _LENGTHS.items()}
_AREAS_PER_LENGTH = {f"{area}/{run}": a / r for area, a in _AREAS.items() for run, r in _LENGTHS.items()}
_STIFFNESSES = {f"{force}*{area}": f * a for force, f in _FORCES.items() for area, a in _AREAS.items()}
_WEIGHTS = {f"{force}/{side}^3": f / s**3 for force, f in _FORCES.items() for side, s in _LENGTHS.items()}
_MOMENTS_PER_WIDTH = {f"{moment}/{run}": m / _LENGTHS[run] for moment, m in _MOMENTS.items() for run in ("m", "ft")}
_TIMES = {"s": 1.0, "min": 60.0, "h": 3600.0, "day": 86400.0, "year": YEAR}
_SPEEDS = {"m/s": METRE, "km/h": METRE / 3.6, "ft/s": FOOT, "mph": FOOT * 22 / 15, "mm/year": 1 / YEAR}

QUANTITIES = {
    "number": Quantity((0, 0, 0), {"1": 1.0, "%": 0.01}, "1", "1"),
    "angle": Quantity((0, 0, 0), {"rad": 1.0, "deg": math.pi / 180}, "deg", "deg"),
    "length": Quantity((0, 1, 0), _LENGTHS, "mm", "in"),
    "distance": Quantity((0, 1, 0), _LENGTHS, "m", "ft"),
    "area": Quantity((0, 2, 0), _AREAS, "mm^2", "in^2"),
    "floor_area": Quantity((0, 2, 0), _AREAS, "m^2", "ft^2"),
    "area_per_length": Quantity((0, 1, 0), _AREAS_PER_LENGTH, "mm^2/mm", "in^2/in"),
    "volume": Quantity((0, 3, 0), {f"{name}^3": size**3 for name, size in _LENGTHS.items()}, "mm^3", "in^3"),
    "second_moment": Quantity((0, 4, 0), {f"{name}^4": size**4 for name, size in _LENGTHS.items()}, "mm^4", "in^4"),
    "stress": Quantity((1, -2, 0), _STRESSES, "MPa", "psi"),
    "pressure": Quantity((1, -2, 0), _STRESSES, "kPa", "psf"),
    "compliance": Quantity((-1, 2, 0), {"1/MPa": 1 / MPA, "1/ksi": 1 / KSI}, "1/MPa", "1/ksi"),
    "force": Quantity((1, 0, 0), _FORCES, "kN", "kip"),
    "line_load": Quantity((1, -1, 0), _LINE_LOADS, "kN/m", "kip/ft"),
    "unit_weight": Quantity((1, -3, 0), _WEIGHTS, "kN/m^3", "lbf/ft^3"),
    "moment": Quantity((1, 1, 0), _MOMENTS, "kN*m", "kip*ft"),
    "moment_per_width": Quantity((1, 0, 0), _MOMENTS_PER_WIDTH, "kN*m/m", "kip*ft/ft"),
    "bending_stiffness": Quantity((1, 2, 0), _STIFFNESSES, "kN*m^2", "kip*in^2"),
    "speed": Quantity((0, 1, -1), _SPEEDS, "m/s", "ft/s"),
    "frequency": Quantity((0, 0, -1), {"Hz": 1.0, "1/year": 1 / YEAR}, "Hz", "Hz"),
    "time": Quantity((0, 0, 1), _TIMES, "s", "s"),
}
_SIZES = {unit: size for quantity in QUANTITIES.values() for unit, size in quantity.sizes.items()}

UNIT_NAMES = {unit: unit for unit in _SIZES if unit.isalpha() and unit not in ("h", "min")}
"""The standard spelling of each unit that a formula may name, as in `1.1 * ksi / fc`. h is a depth, min a function."""
UNIT_NAMES |= {"inch": "in", "kips": "kip", "lb": "lbf", "kNm": "kN*m", "ksf": "kip/ft^2", "pcf": "lbf/ft^3"}
UNIT_NAMES |= {"hour": "h", "days": "day", "years": "year"}
LETTER_UNITS = {"N": NEWTON, "s": 1.0}
"""As often a parameter that was left out, so they are for formulas whose dimensions are checked."""
FORMULA_UNITS = {name: _SIZES[unit] for name, unit in UNIT_NAMES.items() if name not in LETTER_UNITS}

_WORDS = {"lb": "lbf", "lbs": "lbf", "kips": "kip", "inch": "in", "inches": "in", "feet": "ft", "foot": "ft"}
_WORDS |= {"years": "year", "yr": "year", "yrs": "year", "days": "day", "hour": "h", "hours": "h", "sec": "s"}
_WORDS |= {"degree": "deg", "degrees": "deg", "radian": "rad", "radians": "rad"}
_SYNONYMS = {"sqft": "ft2", "sqin": "in2", "sqm": "m2", "percent": "%", "kg/cm2": "kgf/cm2", "ksf": "kip/ft2"}
_SYNONYMS |= {"plf": "lbf/ft", "klf": "kip/ft", "pcf": "lbf/ft3", "kcf": "kip/ft3", "ksc": "kgf/cm2", "°": "deg"}
_STRENGTH_CLASS = re.compile(r"L?C ?(\d{1,3}) ?/ ?(\d{1,3})", re.IGNORECASE)
_CUBE_OVER_CYLINDER = (1.05, 1.35)  # wide enough for every class of EN 206


class Measured(str):
    """The text of a value in internal units, which remembers the unit that it was written in."""

    unit: str
    written: str


def tidy(value: float, digits: int = 12) -> float:
    """Round to 12 digits, so that one value written in two units is one number."""
    return float(f"{value:.{digits}g}") + 0.0


def tidy_array(values: NDArray[np.float64], digits: int = 12) -> NDArray[np.float64]:
    """`tidy` of each value, bit for bit."""
    with np.errstate(all="ignore"):
        places = digits - 1 - np.floor(np.log10(np.where(values == 0, 1.0, abs(values))))
        # Up to 10²² a power of ten is a float, so a whole number times or over it is rounded as its text would be.
        exact = abs(places) <= 22
        ten = _POWERS_OF_TEN[np.where(exact, abs(places), 0).astype(int)]
        scaled = np.where(places > 0, values * ten, values / ten)
        whole = np.rint(scaled)
        tidied = np.where(places > 0, whole / ten, whole * ten) + 0.0
        doubtful = ~exact | (abs(scaled - whole) > 0.5 - 4e-16 * abs(scaled))
    tidied[doubtful] = [tidy(value, digits) for value in values[doubtful]]
    return tidied


def _spelling(unit: str) -> str:
    plain = unicodedata.normalize("NFKC", unit).casefold().replace("**", "").replace("^", "")
    bare = re.sub(r"[\s*·⋅.]|-(?=[a-z])", "", re.sub("[a-z]+", lambda word: _WORDS.get(word[0], word[0]), plain))
    return _SYNONYMS.get(bare, bare)


_BY_SPELLING = {_spelling(unit): unit for quantity in QUANTITIES.values() for unit in quantity.sizes}
_BY_SPELLING |= {_spelling("*".join(reversed(unit.split("*")))): unit for unit in _MOMENTS if "N" not in unit}  # ft-kip


@lru_cache(maxsize=1024)
def find_unit(text: str) -> str | None:
    """The standard spelling of a unit: `N/mm2` gives `N/mm^2`."""
    return _BY_SPELLING.get(_spelling(text)) if re.match(r"\s*([^\W\d]|[%°1])", text) else None


def unit_size(unit: str) -> float:
    """How many internal units one `unit` (in standard spelling) is."""
    return _SIZES[unit]


def quantity_of(unit: str) -> str:
    """The kind of value that is written in `unit`. Of two kinds, the one whose results are in that unit."""
    kinds = [name for name, kind in QUANTITIES.items() if unit in kind.sizes]
    return next((name for name in kinds if unit in (QUANTITIES[name].si, QUANTITIES[name].us)), kinds[0])


@lru_cache(maxsize=1024)
def dimension_of(unit: str) -> Dimension:
    return QUANTITIES[quantity_of(unit)].dimension


def is_strength_class(text: object) -> bool:
    """Whether it is written as C30/37 is."""
    return isinstance(text, str) and _STRENGTH_CLASS.fullmatch(text.strip()) is not None


def read_value(value: object, quantity: str | None) -> tuple[float, str]:
    """A number, or text such as `3000 psi`, as (its size in internal units, the unit it was written in).

    With `quantity` None any unit, or none, is accepted.
    """
    number, written = _split(value)
    unit = find_unit(written) if written else "1"
    sizes = _SIZES if quantity is None else QUANTITIES[quantity].sizes
    if unit is None:
        raise InputError(f"unknown unit '{written}' in '{value}'. {suggest(written, sizes)}")
    if quantity is not None and unit not in sizes:
        kind = QUANTITIES[quantity]
        if quantity == "number":
            raise InputError(f"'{value}' has a unit, but this is a plain number. Leave the unit out.")
        fault = f"'{value}' is not in a unit of {quantity.replace('_', ' ')}" if written else f"{value} has no unit"
        raise InputError(f'{fault}. Write, for example, "{number:g} {kind.si}" or "{number:g} {kind.us}".')
    return tidy(number * sizes[unit]), "1" if unit == "%" else unit


def units_in(values: Iterable[object]) -> list[str]:
    """Those that follow the numbers among some values, in their standard spelling."""
    numerals = (numeral(" ".join(text.split())) for text in dict.fromkeys(v for v in values if isinstance(v, str)))
    units = (find_unit(number.unit) for number in numerals if number)
    return list(dict.fromkeys(filter(None, units)))


def converted_units(units: Iterable[str]) -> list[str]:
    """Those whose values change on their way into a formula: kN and psi, but not N or N/mm^2."""
    return [unit for unit in units if not math.isclose(unit_size(unit), 1)]


def refuse_mixed_units(first: str, other: str) -> None:
    """Values that belong together may differ in unit, but not in kind."""
    if first != other and not any(first in kind.sizes and other in kind.sizes for kind in QUANTITIES.values()):
        first, other = ("no unit" if unit == "1" else unit for unit in (first, other))
        raise InputError(f"this mixes {first} with {other}.")


def _split(value: object) -> tuple[float, str]:
    if isinstance(value, str) and (strengths := _STRENGTH_CLASS.fullmatch(value.strip())):
        cylinder, cube = map(float, strengths.groups())
        if not _CUBE_OVER_CYLINDER[0] * cylinder < cube < _CUBE_OVER_CYLINDER[1] * cylinder:
            raise InputError(f"'{value}' is no strength class. One has the cylinder and the cube strength: C30/37.")
        return cylinder, "MPa"
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    found = numeral(" ".join(str(value).split())) if is_number or isinstance(value, str) else None
    if found is None or not re.match(r"$|[^\W\d]|[%°]|1/", found.unit):
        raise InputError(f"expected a number, found {shown(value)}.")
    if found.is_ambiguous and "," in str(value):
        as_point, as_comma = found.readings.values()
        raise InputError(f"'{value}' is ambiguous. Write {as_point:g} or {as_comma:g}, whichever you mean.")
    number = next(iter(found.readings.values()))
    if abs(number) > LARGEST:
        raise InputError(f"expected a finite number, found {shown(value)}.")
    return number, found.unit
