"""The workers of the local cluster. Each is a new process that runs this module.

Unlike Dask's nannies, this needs neither `fork` nor a guard in the user's script, and a worker cannot outlive its run:
its standard input is a pipe from the run, which the system closes even after SIGKILL.
"""

import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from betagrid.errors import BetagridError

ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    # Keep freed arrays for the next batch: fresh pages from the system cost more than the arithmetic on them.
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(256 << 20),
}
DASK_SETTINGS = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "10s",  # it feeds a dashboard, and there is none
}
_RESTARTS_A_WORKER = 10
_PR_SET_PDEATHSIG = 1  # from <linux/prctl.h>


class Invitation(NamedTuple):
    """What a worker needs to join. It goes down the worker's pipe, since other users can read a command line."""

    scheduler: str
    key: str
    certificate: str
    scratch: str


async def close_http_port(server: Any) -> None:
    """Dask opens one for every scheduler and worker, even with no dashboard, and asks for no key there."""
    server.http_server.stop()


class LocalWorkers:
    """Use it from one thread that outlives the workers: on Linux they end with the thread that started them."""

    def __init__(self, invitation: Invitation, log: Path, folder: Path) -> None:
        self._invitation, self.log, self.folder = invitation, log, folder
        self._processes: list[subprocess.Popen[bytes]] = []
        self._ended = 0
        log.write_bytes(b"")

    def keep(self, count: int) -> None:
        """At least this many, replacing any that have died."""
        running = [process for process in self._processes if process.poll() is None]
        self._ended += len(self._processes) - len(running)
        count, self._processes = max(count, len(self._processes)), running
        if self._ended > _RESTARTS_A_WORKER * count:
            last = self.log.read_text(errors="replace").strip().splitlines()[-1:]
            raise BetagridError(" ".join(["the local Dask workers keep stopping.", *last, f"See {self.log}."]))
        # The same path, so that a worker finds the modules whose functions it is sent.
        environment = os.environ | ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(each or "." for each in sys.path)}
        with self.log.open("ab") as log:
            while len(self._processes) < count:
                command = [sys.executable, "-P", "-m", __name__]
                pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": log, "stderr": log, "bufsize": 0}
                process = subprocess.Popen(command, env=environment, cwd=self.folder, **pipes)
                self._processes.append(process)
                assert process.stdin is not None
                with suppress(OSError):  # it has stopped already, and is counted at the next call
                    process.stdin.write(json.dumps(self._invitation).encode() + b"\n")

    def close(self) -> None:
        for process in self._processes:
            _end_with_children(process.pid)
            process.communicate()


def _end_with_children(pid: int) -> None:
    """A user's limit state may be waiting for a program of its own."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        worker = psutil.Process(pid)
        for process in (*worker.children(recursive=True), worker):
            with suppress(psutil.NoSuchProcess):
                process.kill()


def _end_with_the_run() -> None:
    import ctypes
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the run to handle
    if sys.platform == "linux":  # this also reaches a worker whose compiled code never lets another thread run
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # or a program that the limit state starts would wait on it

    def watch() -> None:
        os.read(pipe, 1)
        _end_with_children(os.getpid())

    threading.Thread(target=watch, daemon=True).start()


async def _serve(invitation: Invitation) -> None:
    import dask
    from distributed import Security, Worker

    import betagrid.execution.store.task  # noqa: F401  # before its first task is timed

    dask.config.set(DASK_SETTINGS | {"temporary-directory": invitation.scratch})
    security = Security(
        require_encryption=True,
        tls_ca_file=invitation.certificate,
        tls_worker_cert=invitation.certificate,
        tls_worker_key=invitation.key,
    )
    loopback: dict[str, Any] = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with Worker(invitation.scheduler, nthreads=1, memory_limit=0, security=security, **loopback) as worker:
        await close_http_port(worker)
        await worker.finished()


if __name__ == "__main__":
    import asyncio

    received = Invitation(*json.loads(sys.stdin.buffer.readline()))
    _end_with_the_run()
    asyncio.run(_serve(received))
    os._exit(0)
