"""Removing what a config no longer uses."""

import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from betagrid.execution.store.folder import ResultsFolder
from betagrid.execution.store.lookup import Store
from betagrid.execution.store.shard import stored_shards
from betagrid.study.self_check import as_sampled, is_checked
from betagrid.study.study import Study


def unused_shards(studies: Collection[Study], folder: ResultsFolder) -> list[Path]:
    """A shard that gives even one of the studies' cells is in use, and so are the few that checked them."""
    store = Store(folder.shards)
    checks = {each.family for study in studies if is_checked(study) for each in store.coverage(as_sampled(study))}
    used = {shard.path for study in studies for each in store.coverage(study) for shard, _ in each.pieces}
    return [path for path in stored_shards(folder.shards) if path not in used and path.parent.name not in checks]


def retired_files(folder: ResultsFolder) -> list[Path]:
    return [path for path in folder.retired.rglob("*") if path.is_file()]


def remove(shards: list[Path], folder: ResultsFolder) -> None:
    """The shards, and the retired results."""
    for path in shards:
        path.unlink()
    for family in {path.parent for path in shards}:
        with suppress(OSError):
            family.rmdir()
    with suppress(FileNotFoundError):
        shutil.rmtree(folder.retired)
