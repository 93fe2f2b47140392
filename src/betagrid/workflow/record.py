"""The account of a run: run.json, and the lines that say what was computed."""

import json
import secrets
import time
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from typing import Any

from betagrid.execution.store.fingerprint import versions
from betagrid.execution.store.folder import ResultsFolder, write_whole
from betagrid.workflow.manifest import Manifest, data_of

Entry = dict[str, Any]


class Record:
    """Each job leaves its entries as files, since it may run in another process or on another machine."""

    def __init__(self, folder: ResultsFolder) -> None:
        self.started, self._folder = time.time(), folder.scratch / "record"
        self.entries: list[Entry] = []

    def add(self, **entry: Any) -> None:
        name = f"{time.time_ns()}-{secrets.token_hex(4)}.json"
        write_whole(self._folder / name, [json.dumps(entry).encode()], self._folder)

    def _left(self) -> list[Entry]:
        return [json.loads(path.read_bytes()) for path in sorted(self._folder.glob("*.json"))]

    def shards_of(self, study: str) -> list[str]:
        """Those that this run has written."""
        return [name for each in self._left() if each.get("study") == study for name in each.get("shards", ())]

    def gather(self) -> None:
        self.entries = self._left()
        for path in self._folder.glob("*.json"):
            self.started = min(self.started, path.stat().st_mtime)
            path.unlink()

    def counts(self, manifest: Manifest) -> dict[str, Any]:
        studies = {name: self._of_study(name, study["cells"]) for name, study in manifest.studies.items()}
        totals = {key: sum(study[key] for study in studies.values()) for key in ("cells_computed", "cells_reused")}
        return {**totals, "studies": studies}

    def _of_study(self, name: str, cells: int) -> dict[str, Any]:
        own = [entry for entry in self.entries if entry.get("study") == name]
        computed = min(_total(own, "cells_computed"), cells)
        reasons = [
            entry["why"] for entry in sorted(own, key=lambda each: not each.get("cells_computed")) if "why" in entry
        ]
        counts = {"cells_computed": computed, "cells_reused": cells - computed, "why": [*reasons, "unchanged"][0]}
        return counts | ({"function_evaluations": points} if (points := _total(own, "evaluations")) else {})

    def json(self, manifest: Manifest, checksums: Mapping[str, int]) -> bytes:
        timings = {"total": time.time() - self.started}
        for entry in (entry for entry in self.entries if "step" in entry):
            timings[entry["step"]] = timings.get(entry["step"], 0) + entry["seconds"]
        checked = _total(self.entries, "check_cells_computed")
        record = {
            **self.counts(manifest),
            "check_cells_computed": checked,
            "check_cells_reused": max(sum(each.get("checked", 0) for each in manifest.studies.values()) - checked, 0),
            "calibrations": manifest.calibrations,
            "config": next(iter(manifest.inputs)),
            "config_folder": manifest.config_folder,
            "inputs": manifest.inputs,
            "crc32": {name: crc for name, crc in sorted(checksums.items()) if name.endswith(".nc")},
            "notes": manifest.notes,
            "cluster": next((entry["cluster"] for entry in self.entries if entry.get("cluster")), None),
            "started": datetime.fromtimestamp(self.started, UTC).isoformat(timespec="seconds"),
            "timings": {step: round(seconds, 3) for step, seconds in timings.items()},
            "versions": versions(),
        }
        return json.dumps(record, indent=2).encode() + b"\n"

    def outlook(self, manifest: Manifest, stale: set[str]) -> list[str]:
        """What a dry run prints."""
        counts = self.counts(manifest)
        lines = [
            f"{name}: {each['cells_computed']:,} cells to compute, {each['cells_reused']:,} to reuse ({each['why']})"
            for name, each in counts["studies"].items()
        ]
        lines += [
            f"{name}: {'to calibrate' if data_of(name) in stale else 'unchanged'}" for name in manifest.calibrations
        ]
        total = f"{counts['cells_computed']:,} cells to compute, {counts['cells_reused']:,} to reuse"
        return [*lines, f"Dry run: {total}; {'the report would be written' if stale else 'nothing to do'}."]

    def outcome(self, manifest: Manifest) -> str:
        counts, seconds = self.counts(manifest), time.time() - self.started
        line = f"{counts['cells_computed']:,} cells computed, {counts['cells_reused']:,} reused, in {seconds:.1f} s."
        points = _total(self.entries, "evaluations")
        return f"{line} Your function was evaluated at {points:,} points." if points else line


def _total(entries: Iterable[Entry], key: str) -> int:
    return sum(entry.get(key, 0) for entry in entries)
