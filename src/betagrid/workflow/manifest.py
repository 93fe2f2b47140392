"""What the results folder holds, and which of its products are out of date.

Snakemake deletes a rule's outputs before it runs. So each product is built in a folder of its own, named by a hash of
what it is made from, and its files get their usual names, as hard links, only when all have been built.
"""

import json
import os
import shutil
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from betagrid.errors import BetagridError
from betagrid.execution.store.fingerprint import digest
from betagrid.execution.store.folder import ResultsFolder, write_whole
from betagrid.execution.store.publishing import NewFile, move
from betagrid.results.written import State, Written, checksum

REPORT = "report"
_CONTENTS = ".contents.json"


def data_of(name: str) -> str:
    """The product that is a study's or calibration's netCDF file."""
    return f"data/{name}"


def plots_of(name: str) -> str:
    """The product that is its figures, tables and summary."""
    return f"plots/{name}"


@dataclass
class Manifest:
    token: str = ""
    """Names this set of products."""
    config_key: str = ""
    """Where it matches, the config need not even be read."""
    keys: dict[str, str] = field(default_factory=dict)
    """By product, a hash of all that it is made from."""
    builds: dict[str, str] = field(default_factory=dict)
    """By product, the name of the folder that it is built in."""
    studies: dict[str, dict[str, Any]] = field(default_factory=dict)
    """For each, its `cells`, the most useful threads of each of its `jobs`, and the `facets` that explain a change."""
    calibrations: list[str] = field(default_factory=list)
    calibrated: dict[str, list[str]] = field(default_factory=dict)
    """The studies of each calibration."""
    inputs: dict[str, str] = field(default_factory=dict)
    """The digests of the config and of the user's other files."""
    config_folder: str = ""
    """What the config's paths are relative to. It is not the folder of the file, if the config was named by a link."""
    notes: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, folder: ResultsFolder) -> "Manifest":
        try:
            stored = json.loads((folder.work / "manifest.json").read_bytes())
            return cls(**{key.name: stored[key.name] for key in fields(cls)})
        except (OSError, ValueError, LookupError, TypeError):
            return cls()

    def write(self, folder: ResultsFolder) -> None:
        write_whole(folder.work / "manifest.json", [json.dumps(asdict(self)).encode()], folder.scratch)

    def stamp(self, folder: ResultsFolder) -> Path:
        """The file that exists once these products have been published in full."""
        return folder.work / "published" / (self.token or "none")

    def home(self, product: str, folder: ResultsFolder) -> Path:
        return folder.built / product / self.builds[product]

    def main_file(self, product: str, folder: ResultsFolder) -> Path:
        """The one that its rule names as output."""
        kind, _, name = product.partition("/")
        data = "reliability.nc" if name in self.studies else "calibration.nc"
        return self.home(product, folder) / {"data": data, "plots": "summary.json", REPORT: "report.html"}[kind]

    def main_names(self, folder: ResultsFolder) -> list[str]:
        """In the results folder. The names of figures and tables are known only when they have been built."""
        return [_published_name(product, self.main_file(product, folder).name) for product in self.keys]

    def holds(self, product: str, key: str, folder: ResultsFolder, written: Written) -> bool:
        """Whether the product was made from `key`, and its files are still as they were written."""
        if self.keys.get(product) != key or product not in self.builds:
            return False
        files = self._sound_files(product, folder, written)
        return files is not None and all(written.state(name) is State.INTACT for name in files)

    def follow(self, previous: "Manifest", folder: ResultsFolder, written: Written) -> set[str]:
        """Keep each earlier build that still holds, and name new ones for the rest, which are returned."""
        stale = {product for product, key in self.keys.items() if not previous.holds(product, key, folder, written)}
        for product, key in self.keys.items():
            self.builds[product] = digest([key, previous.token])[:12] if product in stale else previous.builds[product]
        self.token = digest(self.builds)[:12]
        return stale

    def built_files(self, folder: ResultsFolder, written: Written) -> dict[str, NewFile]:
        """Of every product, by their names in the results folder."""
        files: dict[str, NewFile] = {}
        for product in self.keys:
            if (sound := self._sound_files(product, folder, written)) is None:
                shutil.rmtree(self.home(product, folder), ignore_errors=True)
                raise BetagridError(f"a file in {self.home(product, folder)} was changed or damaged. Run again.")
            files |= sound
        return files

    def _sound_files(self, product: str, folder: ResultsFolder, written: Written) -> dict[str, NewFile] | None:
        """None if the build is damaged. A file may be missing: Snakemake removes an output that it is to make again."""
        home = self.home(product, folder)
        try:
            contents = json.loads((home / _CONTENTS).read_bytes())
        except (OSError, ValueError):
            return None
        files = {_published_name(product, name): NewFile(home / name, value) for name, value in contents.items()}
        for name, file in files.items():
            published = folder.path / name
            is_linked = published.exists() and file.source.exists() and published.samefile(file.source)
            if written.checksum_of(published if is_linked else file.source) not in (file.checksum, None):
                return None
        return files

    def finish(self, folder: ResultsFolder) -> None:
        """Once the files are published: leave the stamp, and remove the builds that are no longer used."""
        stamp = self.stamp(folder)
        # Snakemake takes an input that is newer than the stamp for a reason to publish.
        newest = max((Path(path).stat().st_mtime_ns for path in self.inputs if Path(path).exists()), default=0)
        if not stamp.exists() or stamp.stat().st_mtime_ns < newest:
            write_whole(stamp, [], folder.scratch)
        kept = {self.home(product, folder) for product in self.keys}
        kept |= {folder.built / "cells" / name / self.builds[data_of(name)] for name in self.studies}
        for pattern in ("cells/*/*", "data/*/*", "plots/*/*", f"{REPORT}/*"):
            for home in set(folder.built.glob(pattern)) - kept:
                shutil.rmtree(home, ignore_errors=True)


def finish_build(built: Path, home: Path) -> None:
    """Note the files of a product, see that they are on the disk, and give their folder its name."""
    contents = {}
    for path in sorted(path for path in built.rglob("*") if path.is_file()):
        with path.open("r+b") as file:
            os.fsync(file.fileno())
        contents[path.relative_to(built).as_posix()] = checksum(path)
    (built / _CONTENTS).write_text(json.dumps(contents))
    shutil.rmtree(home, ignore_errors=True)
    move(built, home)


def _published_name(product: str, name: str) -> str:
    return Path(product.partition("/")[2], name).as_posix()
