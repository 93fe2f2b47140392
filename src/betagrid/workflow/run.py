"""A config against a results folder: what is out of date, and publishing. Nothing heavy is imported without need."""

import sys
import threading
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from betagrid.errors import BetagridError, InputError
from betagrid.execution.store.fingerprint import digest, file_digests, package_fingerprint
from betagrid.execution.store.folder import ResultsFolder, write_whole
from betagrid.execution.store.publishing import NewFile, Publisher
from betagrid.report import api as report
from betagrid.results.written import RUN_RECORD, Written, checksum
from betagrid.workflow.manifest import Manifest
from betagrid.workflow.record import Record

if TYPE_CHECKING:
    from betagrid.config import Config


def find_config(given: str | PathLike[str] | None) -> Path:
    if isinstance(given, Mapping):
        raise InputError("a run takes the path of a config file. `evaluate` and `calibrate` take mappings.")
    if given is not None:
        return Path(given)
    for path in (Path("config.yaml"), Path("config/config.yaml")):
        if path.is_file():
            return path
    raise InputError("found no config.yaml or config/config.yaml here. Name a config, or write one: betagrid init")


@dataclass(frozen=True)
class Request:
    config: Path
    results: Path
    cluster: str | None = None
    """In place of the config's."""
    is_command: bool = True
    """Whether a signal is to end the process, and not only the run."""


class Run:
    """Making one only looks. `begin` takes the results folder, and `publish` puts what was built in place."""

    def __init__(self, request: Request) -> None:
        self.request, self.folder = request, ResultsFolder(request.results)
        self.record, self.terminal, self.closing = Record(self.folder), sys.stderr, ExitStack()
        self.begun = False
        self._publishing = threading.RLock()
        self.stale: set[str] = set()
        self._written = Written(self.folder.path)
        self._kept_aside: list[str] = []
        self.previous, self.manifest = Manifest.read(self.folder), Manifest.read(self.folder)
        if not self._is_published():
            from betagrid.workflow.products import wanted_manifest

            config, inputs = self._read
            self.manifest = wanted_manifest(config, inputs)
            # Which files a config names can change while it does not, as when a link is redirected. Such a one is read.
            self.manifest.config_key = "" if config.files else _config_key(inputs)
            self.stale = self.manifest.follow(self.previous, self.folder, self._written)
            self._check_nothing_in_the_way()

    def _check_nothing_in_the_way(self) -> None:
        """As far as can be told before the work. Publishing looks again, at every file."""
        self.folder.check_outside_work(self.manifest.inputs)
        homes = {*self.manifest.studies, *self.manifest.calibrations, "figures", "tables"}
        recurring = [name for name in self._written.checksums if name.partition("/")[0] in homes]
        names = dict.fromkeys([*self.manifest.main_names(self.folder), RUN_RECORD, *recurring])
        Publisher(self.folder, self._written, self.manifest.inputs).check_free(names)

    def _is_published(self) -> bool:
        holding = (self.previous.holds(*product, self.folder, self._written) for product in self.previous.keys.items())
        return (
            self.previous.stamp(self.folder).exists()
            and self.previous.config_key == _config_key(file_digests([self.request.config.resolve()]))
            and all(holding)
        )

    @cached_property
    def _read(self) -> "tuple[Config, dict[str, str]]":
        from betagrid.workflow.products import read_steadily

        return read_steadily(self.request.config)

    @property
    def config(self) -> "Config":
        config, inputs = self._read
        if inputs != self.manifest.inputs:
            raise BetagridError(f"{self.request.config} changed during the run. Run again.")
        return config

    def begin(self) -> None:
        self.closing.enter_context(self.folder.locked())
        self.begun = True
        self.folder.sweep()
        self.closing.callback(self.folder.sweep)
        if Manifest.read(self.folder).token != self.previous.token:
            raise BetagridError(f"{self.folder.path}: another betagrid run has just changed these results. Run again.")
        self.folder.keep_inputs(self.manifest.inputs)

    def publish(self) -> None:
        """In a thread of its own, which Ctrl-C does not interrupt."""
        with ThreadPoolExecutor(1) as thread:
            thread.submit(self._publish).result()

    def _publish(self) -> None:
        with self._publishing:
            self.folder.keep_inputs(self.manifest.inputs)
            self.record.gather()
            self._written.refresh()
            files = self.manifest.built_files(self.folder, self._written)
            record = self.folder.scratch / RUN_RECORD
            checksums = {name: file.checksum for name, file in files.items()}
            write_whole(record, [self.record.json(self.manifest, checksums)], self.folder.scratch)
            files[RUN_RECORD] = NewFile(record, checksum(record))  # the last to come, so it marks a whole run

            publisher = Publisher(self.folder, self._written, self.manifest.inputs)
            incoming = publisher.incoming(files)
            if self.previous.token != self.manifest.token or incoming.keys() - {RUN_RECORD}:
                self.previous.stamp(self.folder).unlink(missing_ok=True)
            self._kept_aside = publisher.publish(files, incoming)
            self.manifest.write(self.folder)
            self.manifest.finish(self.folder)
            self.folder.drop_inputs(self.manifest.inputs.values())

    def closing_lines(self) -> list[str]:
        now = [*self.manifest.studies, *self.manifest.calibrations]
        folders = [
            {name: self.folder.path / name for name in names}
            for names in (self.manifest.studies, self.manifest.calibrations)
        ]
        lines = [self.record.outcome(self.manifest), *report.closing_lines(*folders)]
        if gone := [name for name in (*self.previous.studies, *self.previous.calibrations) if name not in now]:
            lines.append(f"No longer in the config, so moved to {self.folder.retired}: {', '.join(gone)}")
        return [*lines, *self._kept_aside, f"Report: {self.request.results / 'report.html'}"]

    def close(self) -> None:
        with self._publishing:
            self.closing.close()


def _config_key(inputs: dict[str, str]) -> str:
    return digest([package_fingerprint(), inputs])
