"""Replace results/reference.zip with a new run of the default config, on thinned axes.

    .venv/bin/python tests/archive/make_reference.py

It prints what has changed since the last one. Commit the new file only if every change is meant.
"""

import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from ruamel.yaml import YAML

from betagrid.inputs.document import read_document

CHECKOUT = Path(__file__).parents[2]
REFERENCE = CHECKOUT / "results" / "reference.zip"
NOTE = "The default studies and calibrations, on thinned axes, with two methods and outputs: [beta]."


def thinned_config():
    """An axis keeps its ends and its middle. One that has weights stays whole, and one with a curve keeps five."""
    config = read_document(CHECKOUT / "config" / "config.yaml").data
    for name, study in config["studies"].items():
        calibrations = [each for each in config.get("calibrations", {}).values() if name in each["studies"]]
        weighted = {axis for each in calibrations for axis in each.get("weights", {})}
        curved = {axis for each in calibrations for curve in each.get("varies_with", {}).values() for axis in curve}
        study["grid"] = {
            axis: given if axis in weighted else thin(given, 5 if axis in curved else 3)
            for axis, given in study["grid"].items()
        }
        study |= {"methods": study["methods"][:2], "outputs": ["beta"]}
    return config


def thin(given, count):
    if isinstance(given, dict):
        return {key: value for key, value in given.items() if key != "step"} | {"num": count}
    return [given[place] for place in sorted({step * (len(given) - 1) // (count - 1) for step in range(count)})]


def betagrid(folder, *arguments, check=True):
    subprocess.run([sys.executable, "-m", "betagrid", *arguments], cwd=folder, check=check)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        with Path(folder, "config.yaml").open("w", encoding="utf-8") as file:
            file.write(f"# {NOTE}\n")
            yaml = YAML()
            yaml.default_flow_style = None
            yaml.dump(thinned_config(), file)
        betagrid(folder, "run")
        betagrid(folder, "archive", "--output", "new.zip", "--note", NOTE)
        betagrid(folder, "compare", REFERENCE, "new.zip", check=False)
        REFERENCE.unlink(missing_ok=True)
        shutil.move(Path(folder, "new.zip"), REFERENCE)
