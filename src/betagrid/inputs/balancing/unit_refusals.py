"""What to say of a formula whose numbers do not suit its units: each way to read it, as a formula to copy."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence

from betagrid.errors import InputError
from betagrid.inputs.balancing.conversions import Edit, Factor, edited, left_out, marked_plain
from betagrid.inputs.balancing.corrections import INTERNAL_UNITS, Corrector, Imbalance, is_of_angle, needless_factors
from betagrid.inputs.formula import Formula
from betagrid.inputs.units import Measured, converted_units

_LONGEST_QUOTE, _LONGEST_CORRECTION, _MOST_QUOTED = 100, 1000, 3  # a message is for reading
_POUNDS_AND_INCHES = ("psi", "in", "lbf", "s")
_METRES_AND_SECONDS = ("Pa", "m", "N", "s")
_CLEARLY_CLOSER = math.log(4)

Mismatch = Callable[[str, Sequence[Factor]], float]
"""How far a formula's terms are apart in size, without some factors of the formulas that it uses."""


class ImbalanceError(InputError):
    as_written: str
    """The formula corrected for the units in which its quantities were written."""


def quoted(text: str, longest: int = _LONGEST_QUOTE) -> str:
    text = " ".join(text.split())
    return f"`{text}`" if len(text) <= longest else f"`{text[:longest]}…`"


def conversion_error(text: str, factors: Sequence[Factor], mismatch_of: Mismatch) -> InputError:
    """For factors of the formula `text`, or of those that it uses, which equal the ratio of two terms' units."""
    numbers = " and ".join(list(dict.fromkeys(factor.written for factor in factors))[:_MOST_QUOTED])
    readings = [
        f"If it is one, {_rewritten(text, factors, left_out)}.",
        f"If it is no change of unit, {_rewritten(text, factors, marked_plain)}.",
    ]
    without_factors = edited(text, {left_out(factor) for factor in factors if factor.text == text})
    if mismatch_of(text, ()) + _CLEARLY_CLOSER < mismatch_of(without_factors, factors):
        readings.reverse()
    return InputError(
        f"the factor {numbers} looks like a change of unit, which betagrid does itself: a formula sees N, mm and MPa, "
        f"and a percentage as a fraction. {' '.join(readings)}"
    )


def refuse_imbalances(
    text: str,
    imbalances: Sequence[Imbalance],
    units: Sequence[str],
    unit_names: Collection[str],
    own_names: Collection[str],
    mismatch_of: Mismatch,
) -> None:
    """Unless `units`, those of all the formula's quantities, are betagrid's own."""
    has_bare_angle = any(is_of_angle(*imbalance) for imbalance in imbalances)
    converted = [unit for unit in converted_units(units) if unit != "deg" or has_bare_angle]
    if not (imbalances and converted):
        return
    names = [name for name in unit_names if name not in own_names]
    # The user's own `m` hides the metre, but a correction in any other length would be wrong.
    hidden = [name for unit in converted for name in Formula(unit).names if name in own_names]
    as_written = Corrector(text, units, [*names, *hidden]).corrected(imbalances)
    readings = {as_written: ", ".join(units)}
    elsewhere = [factor for pair in imbalances for factor in needless_factors(*pair) if factor.text != text]

    def unlikeliness(reading: str) -> float:
        return mismatch_of(reading, elsewhere) - _CLEARLY_CLOSER * (reading == as_written)

    # The 0.17 of 0.17·√fc may be from a code in MPa, beside a load that is written in kN.
    if any(_is_timeless(imbalance) for imbalance in imbalances):
        if any("kip" in unit for unit in units) and not any(part.units for part, _ in imbalances):
            readings.setdefault(Corrector(text, _POUNDS_AND_INCHES, names).corrected(imbalances), "lbf, in and psi")
        readings.setdefault(Corrector(text, INTERNAL_UNITS, names).corrected(imbalances), "N, mm and MPa")
    else:  # 0.613·v² gives pascals, but few other rules count in seconds
        in_seconds = Corrector(text, _METRES_AND_SECONDS, names).corrected(imbalances)
        if unlikeliness(in_seconds) < unlikeliness(as_written):
            readings.setdefault(in_seconds, "Pa, m and s")
    likeliest = min(readings, key=unlikeliness)

    quotes = dict.fromkeys(quoted(text[part.step.start : part.step.end]) for part, _ in imbalances if part.step)
    place = f"the value in {text.unit}" if isinstance(text, Measured) else " and ".join(list(quotes)[:_MOST_QUOTED])
    message = (
        f"the units do not balance in {place}. A formula sees N, mm, MPa, "
        f"seconds and radians, but values here are written in {', '.join(converted)}."
    )
    if len(readings) == 1:
        message += f" Give the numbers their units: write {quoted(as_written, _LONGEST_CORRECTION)}."
    else:
        for reading in sorted(readings, key=lambda reading: reading != likeliest):
            subject = "its numbers" if reading == likeliest else "they"
            support = ", as their sizes suggest" if reading == likeliest != as_written else ""
            message += f" If {subject} are meant for {readings[reading]}{support}, "
            message += f"write {quoted(reading, _LONGEST_CORRECTION)}."
    if hidden:
        message += f" First rename your own '{hidden[0]}', which hides the unit of that name."
    if elsewhere:
        message += f" Also leave out your own change of unit: {_rewritten(text, elsewhere, left_out)}."
    error = ImbalanceError(message)
    error.as_written = as_written
    raise error


def _is_timeless(imbalance: Imbalance) -> bool:
    return not any(part.dimension and part.dimension[2] for part in imbalance)


def _rewritten(text: str, factors: Iterable[Factor], edit: Callable[[Factor], Edit]) -> str:
    """What to write for each formula in which the factors stand. Those other than `text` are named."""
    edits: dict[str, set[Edit]] = {}
    for factor in factors:
        edits.setdefault(factor.text, set()).add(edit(factor))
    advice = []
    for source, changes in edits.items():
        place = "" if source == text else f" in place of {quoted(source)}"
        advice.append(f"write {quoted(edited(source, changes), _LONGEST_CORRECTION)}{place}")
    return ", and ".join(advice)
