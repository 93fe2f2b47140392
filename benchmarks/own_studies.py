"""What a study's own choices cost: its own statistics, the code's rule as the real strength, sampling, and `auto`."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

from typing import Any

import members
import speed
from tables import finish, judged, parser, rounded, row, table

from betagrid.study.library import Library

CODES = ("aci318_19", "ec2_2023")
CHANGES = {
    "One entry under `variables`": {"variables": {"dead": {"cov": 0.12}}},
    "`real_strength: code`": {"real_strength": "code", "variables": {"model": {"bias": 1.1, "cov": 0.12}}},
}
MOST_FOR_A_CHANGE, MOST_FOR_A_COLUMN, MOST_FOR_AUTO = 3, 5, 10
SAMPLED_GRID = {axis: ends | {"num": 40} for axis, ends in members.GRID.items()}


def judged_ratio(study: dict[str, Any], usual: dict[str, Any], most: float, repeats: int) -> str:
    """How many times slower the study is. They run in turns after one call each, and the best of each counts."""
    rates = [(speed.our_rate(study), speed.our_rate(usual)) for _ in range(repeats + 1)]
    of_study, of_usual = map(max, zip(*rates[1:], strict=True))
    return judged(rounded(of_usual / of_study), of_usual / of_study <= most)


def main() -> None:
    repeats = 1 if parser(__doc__).parse_args().short else 3
    table("Times slower than the member as shipped", "Member", "Code", *CHANGES)
    for code in CODES:
        for member in Library().codes.load(code).members:
            usual = members.study_of(member, code)
            ratios = (judged_ratio(usual | change, usual, MOST_FOR_A_CHANGE, repeats) for change in CHANGES.values())
            row(f"`{member}`", f"`{code}`", *ratios)

    table("Other methods", "Work", "Against", "Times slower")
    for code in CODES:
        column, beam = (
            members.study_of(member, code) | {"grid": SAMPLED_GRID, "methods": ["sampling"]}
            for member in ("eccentric_column", "beam_flexure")
        )
        ratio = judged_ratio(column, beam, MOST_FOR_A_COLUMN, repeats)
        row(f"sampling an `eccentric_column`, `{code}`", "sampling a beam", ratio)
    by_form = speed.study_of("formula", "form")
    row(
        "`auto` on the 8-variable beam",
        "FORM",
        judged_ratio(by_form | {"methods": ["auto"]}, by_form, MOST_FOR_AUTO, repeats),
    )
    finish()


if __name__ == "__main__":
    main()
