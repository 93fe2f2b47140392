"""`betagrid export`: a result, or a slice of it, for a spreadsheet."""

import argparse
from pathlib import Path
from typing import Any

from betagrid.errors import BetagridError
from betagrid.inputs.names import match_name

_FILES = ("reliability.nc", "calibration.nc")


def register(subparsers: Any) -> None:
    about = "write a result, or a slice of it, as CSV or xlsx"
    parser = subparsers.add_parser("export", help=about, description=f"W{about[1:]}.")
    parser.add_argument("name", metavar="NAME", help="a study or a calibration, or the path of its .nc file")
    parser.add_argument("--results", metavar="DIR", type=Path, default=Path("results"), help="default: results")
    parser.add_argument("-o", "--output", metavar="FILE", type=Path, help="csv or xlsx (default: NAME-results.csv)")
    parser.add_argument(
        "--where",
        metavar="AXIS=VALUES",
        action="append",
        default=[],
        help='keep these cells: method=form, rho=0.01,0.02 or "span=4 m..6 m"; may be repeated',
    )
    parser.add_argument(
        "--columns", metavar="NAMES", action="append", default=[], help="the results to keep: beta,pf,status"
    )
    parser.add_argument("--study", metavar="NAME", help="of a calibration: the cells of this study, not the factors")
    parser.set_defaults(handler=run)


def run(arguments: argparse.Namespace) -> None:
    from betagrid.calibration.results import open_cells
    from betagrid.cli.export.destination import Destination
    from betagrid.cli.export.flat import FlatTable
    from betagrid.cli.export.selection import select
    from betagrid.cli.export.writing import write
    from betagrid.results.netcdf import open_result

    source = _find(arguments.name, arguments.results)
    output = Destination(source, arguments.output)
    wanted = " ".join(arguments.columns).replace(",", " ").split()
    if arguments.study:
        with open_result(source) as root:
            if "factor" not in root.dims:
                raise BetagridError(f"--study: {arguments.name} is not a calibration.")
            studies = [str(name) for name in root["study"].values]
        opened = open_cells(source, match_name(arguments.study, studies, "study"))
    else:
        opened = open_result(source)
    with opened as dataset:
        rows_of = "beta_after" if arguments.study else "beta"
        table = FlatTable.of(select(dataset, arguments.where), wanted, rows_of)
        write(table, output)
    print(f"{output.path}: {len(table):,} row{'s' * (len(table) > 1)}, {len(table.columns):,} columns")


def _find(name: str, results: Path) -> Path:
    if name.lower().endswith(".nc"):
        return Path(name)
    for path in (Path(name, file) for file in _FILES):
        if path.is_file() and not (results / name).is_dir():
            return path
    found = {path.parent.name: path for file in _FILES for path in results.glob(f"*/{file}")}
    if not found:
        raise BetagridError(f"{results}: no results here. Run `betagrid run` first, or name the folder with --results.")
    return found[match_name(name, found, "study or calibration")]
