"""FORM on every member under every code in force, against the beam of 1971 and beside OpenTURNS, on one core."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

from typing import Any

from peers import StandardMode, peer_rate, posed, tune_openturns
from speed import our_rate
from tables import finish, judged, parser, rounded, row, table

import betagrid
from betagrid.study.library import Library

IN_FORCE = ("aci318_19", "aci318_25", "ec2_")
"""How the names of those codes begin."""
MOST_SLOWER = 20
MOST_SLOWER_SLENDER = 100
LEAST_OVER_PEER = 200
GRID = {
    "live_dead_ratio": {"start": 0.25, "stop": 3, "num": 200},
    "tributary_area": {"start": "10 m2", "stop": "100 m2", "num": 200},
}


def study_of(member: str, code: str) -> dict[str, Any]:
    return {"member": member, "code": code, "grid": GRID, "methods": ["form"], "outputs": ["beta"]}


def beside_openturns(study: dict[str, Any], seconds: float) -> tuple[float, float]:
    problem = posed(study)
    modes = [StandardMode(mode, problem) for mode in problem.modes.values()]
    expected = betagrid.evaluate(study | {"outputs": ["modes"]})["mode_beta"].values.reshape(-1, problem.cells)
    return peer_rate(lambda modes, cell: [mode.openturns_form(cell) for mode in modes], modes, expected, seconds)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("names", nargs="*", help="of a member, a code or both (default: all)")
    arguments = options.parse_args()
    repeats, seconds = (2, 0.1) if arguments.short else (5, 1.0)
    codes, beam = Library().codes, study_of("beam_flexure", "aci318_71")
    pairs = [(member, code) for code in codes.names if code.startswith(IN_FORCE) for member in codes.load(code).members]
    tune_openturns(True)
    our_rate(beam)
    fastest, measured = 0.0, []
    for member, code in (pair for pair in pairs if set(arguments.names) <= set(pair)):
        study = study_of(member, code)
        peer, gap = beside_openturns(study, seconds)  # which compiles our kernels too
        # In turns, so that a busy spell on the machine slows both.
        ours, theirs = map(max, zip(*((our_rate(study), our_rate(beam)) for _ in range(repeats)), strict=True))
        fastest = max(fastest, theirs)
        measured.append((theirs / ours, member, code, ours, peer, gap))
    headings = (
        "Member",
        "Code",
        "Cells a second",
        "Times slower than the 1971 beam",
        "× OpenTURNS, tuned",
        "Difference in β",
    )
    table("Every member", *headings)
    row("`beam_flexure`", "`aci318_71`", rounded(fastest), 1, "", "")
    for slower, member, code, ours, peer, gap in sorted(measured):
        share = judged(rounded(slower), slower <= (MOST_SLOWER_SLENDER if member == "slender_column" else MOST_SLOWER))
        over_peer = judged(rounded(ours / peer), ours >= LEAST_OVER_PEER * peer)
        row(f"`{member}`", f"`{code}`", rounded(ours), share, over_peer, f"{gap:.0e}")
    finish()


if __name__ == "__main__":
    main()
