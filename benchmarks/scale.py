"""Time and memory as a grid grows, and what the scheduler spends on a shard. 100 million cells need 4 GB of disk."""

import argparse
import io
import json
import tempfile
import time
from contextlib import closing
from itertools import pairwise
from pathlib import Path

from whole_run import run, study, verdict

from betagrid.workflow.run import Request, Run

MEMBER = "beam_flexure"
SMALLEST = 10_000
SHARDS = 1000


def growth(sizes: list[int], calibrate: bool) -> None:
    """The smallest grid gives the cost of starting, which the time for each further cell leaves out."""
    calibrations = {"phi": {"studies": ["grid"], "method": "form", "target_beta": 3.5, "free": ["phi"]}}
    print(f"{'cells':>12} {'seconds':>8} {'µs a further cell':>18} {'largest process, MB':>20}")
    with tempfile.TemporaryDirectory() as folder:
        run(Path(folder), {"studies": {"grid": study(MEMBER, SMALLEST)}})  # fills the cache of compiled kernels
    start, slopes, peaks = 0.0, [], []
    for cells in (SMALLEST, *sizes):
        config = {"studies": {"grid": study(MEMBER, cells)}, "calibrations": calibrations if calibrate else {}}
        with tempfile.TemporaryDirectory() as folder:
            measured = run(Path(folder), config)
        start = start or measured.seconds
        slopes.append(1e6 * (measured.seconds - start) / max(cells - SMALLEST, 1))
        peaks.append(measured.peak_bytes / 1e6)
        print(f"{cells:12,} {measured.seconds:8.1f} {slopes[-1]:18.3f} {peaks[-1]:20.0f}", flush=True)
    for (small, before), (large, after) in pairwise(zip(sizes, slopes[1:], strict=True)):
        linear = verdict(after <= 1.2 * before)
        print(f"A cell takes {after / before:.2f} times as long in {large:,} as in {small:,} (1.2: {linear})")
    print(f"No process passed {max(peaks):.0f} MB (1,000: {verdict(max(peaks) <= 1000)})")


def overhead() -> None:
    """The processor time of the process that holds the scheduler and the client, over many tiny tasks."""
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder) / "config.yaml"
        config.write_text(
            json.dumps({"studies": {"grid": study(MEMBER, SMALLEST)}, "run": {"shard_cells": SMALLEST // SHARDS}})
        )
        with closing(Run(Request(config, Path(folder) / "results"))) as opened:
            opened.terminal = io.StringIO()
            opened.open()
            opened.steps.computing.cores = 2
            opened.steps.computing.client().wait_for_workers(2)
            started = time.process_time()
            opened.steps.compute("grid")
            each = (time.process_time() - started) / len(opened.steps.tasks)
    print(f"Scheduler and client: {1000 * each:.1f} ms a shard, or {1 / each:,.0f} shards a second at most")
    print(f"Estimate: 1,000 workers keep that process under half load if a shard takes {2000 * each:.0f} s or more")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--millions", type=int, nargs="*", default=[1, 10, 100], help="of cells (default: 1 10 100)")
    parser.add_argument("--calibrate", action="store_true", help="also calibrate φ over each grid")
    arguments = parser.parse_args()
    if arguments.millions:
        growth([millions * 1_000_000 for millions in arguments.millions], arguments.calibrate)
    overhead()


if __name__ == "__main__":
    main()
