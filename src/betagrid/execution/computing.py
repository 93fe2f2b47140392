"""Computing the cells that a study lacks: in this process, or on a cluster that starts when it is first needed."""

import logging
import queue
import secrets
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from betagrid.errors import BetagridError
from betagrid.execution.settings import BATCH_SYSTEMS, RunSettings
from betagrid.execution.store.folder import ResultsFolder, wait_for, write_whole
from betagrid.execution.store.lookup import Store
from betagrid.execution.store.plan import CELLS_A_SECOND, plan
from betagrid.execution.store.task import Context, Done, Task, perform
from betagrid.execution.workers import progress
from betagrid.study.study import Study

if TYPE_CHECKING:
    from distributed import Client

    from betagrid.execution.dask.cluster import Cluster

SHARD_SECONDS = 30
"""What a shard of a slow model aims at, so that a kill loses a minute at most even if its cells vary."""
_GROWTH = 8  # of trial shards from one round to the next
_SHARDS_A_WORKER = 4  # so that none waits long for the last


class Computing:
    def __init__(
        self, settings: RunSettings, folder: ResultsFolder, user_files: Mapping[str, str], cores: int, terminal: TextIO
    ) -> None:
        """With no `cores`, a local run computes in this process."""
        self.settings, self.cores, self.terminal = settings, cores, terminal
        self.context = Context(folder, folder.scratch / secrets.token_hex(8), user_files)
        self.stopped, self._cwd = threading.Event(), Path.cwd()
        self._cluster: Cluster | None = None
        self._fault: Exception | None = None
        self._bar: Any = None
        self._starting, self._counting = threading.Lock(), threading.RLock()
        if settings.cluster in BATCH_SYSTEMS and threading.current_thread() is threading.main_thread():
            from betagrid.execution.dask.batch_jobs import batch_cluster_type

            batch_cluster_type(settings.cluster)

    @property
    def on_dask(self) -> bool:
        return bool(self.cores) or self.settings.cluster != "local"

    @property
    def has_local_workers(self) -> bool:
        return self.settings.cluster == "local" and self._cluster is not None

    @property
    def fault(self) -> Exception | None:
        """Why the cluster was given up, which says more than the error of whoever was waiting for it."""
        return self._fault or (self._cluster.fault if self._cluster else None)

    def tasks(self, study: Study) -> Iterator[Task]:
        return plan(study, Store(self.context.folder.shards), self.settings.shard_cells)

    def expect(self, cells: int) -> None:
        """Add to the progress bar."""
        with self._counting:
            if cells and self._bar is None:
                self._bar = progress(cells, "cells", file=self.terminal, delay=0)
            elif cells:
                self._bar.total += cells

    def compute(self, study: Study, priority: int = 0) -> list[Done]:
        """All that the store lacks."""
        compiled, slow = (tuple(each for each in study.variants if each.traceable is kind) for kind in (True, False))
        tasks = list(self.tasks(replace(study, variants=compiled)))
        done = self._perform(tasks, sum(task.cost for task in tasks) / CELLS_A_SECOND, priority)
        return done + self._measured(replace(study, variants=slow), priority)

    def compute_aside(self, study: Study) -> list[Done]:
        """A few cells that the bar does not count, and that are not worth a wait for a batch system."""
        jobs = [partial(perform, task, self.context) for task in self.tasks(study)]
        self._mark()
        return self.run(jobs) if jobs and self.has_local_workers else [job() for job in jobs]

    def _measured(self, study: Study, priority: int) -> list[Done]:
        """A function that cannot be traced may take any time, so its shards start at one cell and grow as timed."""
        done: list[Done] = []
        size, left = 1, sum(task.cells.size for task in self.tasks(study))
        while left > 0:
            workers = max(self.cores if self.settings.cluster == "local" else self._started().worker_count, 1)
            trial = list(islice(plan(study, Store(self.context.folder.shards), size, by_cost=False), workers))
            if not trial:
                break
            found = self._perform(trial, 0.0, priority)
            done, left = done + found, left - sum(task.cells.size for task in trial)
            a_cell = max(each.seconds / each.situations for each in found)
            fitting = min(SHARD_SECONDS / a_cell, max(left / (_SHARDS_A_WORKER * workers), 1 / a_cell))
            fitting = max(int(min(fitting, self.settings.shard_cells, -(-left // workers))), 1)
            if fitting <= _GROWTH * size:
                rest = list(plan(study, Store(self.context.folder.shards), fitting, by_cost=False))
                return done + self._perform(rest, a_cell * left, priority)
            size *= _GROWTH
        return done

    def _perform(self, tasks: Sequence[Task], seconds: float, priority: int) -> list[Done]:
        if not tasks:
            return []
        self._mark()
        folder, done = self.context.folder, []
        jobs = [partial(perform, task, self.context) for task in tasks]
        for _, each in self._as_finished(jobs, seconds, priority) if self.on_dask else enumerate(j() for j in jobs):
            for name, content in each.returned.items():
                write_whole(folder.shards / name, [content], folder.partial)
            done.append(replace(each, returned={}))
            self._show(each.count)
        wait_for(folder.shards / name for each in done for name in each.shards)
        return done

    def _mark(self) -> None:
        self.context.marker.parent.mkdir(parents=True, exist_ok=True)
        self.context.marker.touch()

    def run(self, jobs: Sequence[Callable[[], Any]]) -> list[Any]:
        """Each job's answer, from the workers."""
        answers = dict(self._as_finished(jobs, 0.0, 1))
        return [answers[place] for place in range(len(jobs))]

    def _as_finished(self, jobs: Sequence[Callable[[], Any]], seconds: float, priority: int) -> Iterator[Any]:
        """(place, answer) for each job."""
        from betagrid.execution.dask.dispatch import answer_of, submit

        cluster, finished = self._started(), queue.SimpleQueue[Any]()
        self._add_work(len(jobs), seconds)
        try:
            places = {
                each: at for at, each in enumerate(submit(cluster.client, jobs, self.context.marker.name, priority))
            }
            for future in places:
                future.add_done_callback(finished.put)
            while places:
                self._go_on()
                try:
                    future = finished.get(timeout=1)
                except queue.Empty:
                    self._show(0)
                else:
                    self._add_work(-1, -seconds / len(jobs))
                    yield places.pop(future), answer_of(future)
        except Exception:
            self._go_on()
            raise

    @contextmanager
    def lent(self) -> Iterator[Callable[[], "Client"]]:
        """For work that submits its own jobs, and can use every worker that there is."""
        borrowed: list[tuple[int, float]] = []

        def client() -> "Client":
            cluster = self._started()
            if not borrowed:
                borrowed.append((max(self.cores, 1), 0.0))
                self._add_work(*borrowed[0])
            return cluster.client

        try:
            yield client
        finally:
            for tasks, seconds in borrowed:
                self._add_work(-tasks, -seconds)

    def _add_work(self, tasks: int, seconds: float) -> None:
        assert self._cluster is not None
        with self._counting:
            self._cluster.tasks += tasks
            self._cluster.seconds += seconds

    def _go_on(self) -> None:
        if self.stopped.is_set() or self.fault:
            raise self.fault or BetagridError("the run was stopped.")

    def _started(self) -> "Cluster":
        with self._starting:
            self._go_on()
            if self._cluster is None:
                self._cluster = self._chosen()
                try:
                    self._cluster.start()
                except Exception as error:
                    self._fault = error
                    self._cluster.close()
                    raise
            return self._cluster

    def _chosen(self) -> "Cluster":
        from betagrid.execution.dask.batch_jobs import BatchJobs
        from betagrid.execution.dask.cluster import Existing, Local

        folder = self.context.folder
        folder.make_logs()
        log = logging.FileHandler(folder.logs / "dask.log", "w")
        for name in ("distributed", "dask_jobqueue", "tornado", "asyncio"):
            logging.getLogger(name).handlers, logging.getLogger(name).propagate = [log], False
        if self.settings.cluster == "local":
            return Local(self.settings, folder.logs, self.cores, self._cwd)
        if self.settings.cluster in BATCH_SYSTEMS:
            return BatchJobs(self.settings, folder.logs, folder.scratch)
        return Existing(self.settings, folder.logs)

    def _show(self, cells: int) -> None:
        with self._counting:
            if self._bar is not None:
                waiting = not cells and self._cluster is not None and not self._cluster.has_workers
                self._bar.set_postfix_str("waiting for workers" * waiting, refresh=False)
                self._bar.update(cells)
                if self._bar.n >= self._bar.total:
                    self._bar.close()
                    self._bar = None

    def release(self) -> None:
        """Give the cluster up. Later work would start another."""
        with self._starting:
            if self._cluster is not None and not self.fault:
                self._cluster.close()
                self._cluster = None

    def close(self) -> None:
        self.stopped.set()
        with self._counting:
            if self._bar is not None:
                self._bar.close()
        if self._cluster is not None:
            self._cluster.close()
