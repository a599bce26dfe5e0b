"""`accumulate`, and a Parquet data set that is larger than a Dask cluster's memory."""

import tempfile
from pathlib import Path

import dask.dataframe as dd
import pandas as pd
from distributed import Client, LocalCluster

import pandas_comoments as pc
import pandas_comoments.dask
from tests import slow
from tests.benchmarks.measure import MB, Row, duration, memory, peak_bytes, race, timed, within

CHUNK_ROWS, ASSETS = 100_000, 20
WORKER_LIMIT = 700 * MB


def chunks(count, n_rows=CHUNK_ROWS, n_assets=ASSETS):
    return (slow.fat_tailed(n_rows, n_assets, seed).reset_index(drop=True) for seed in range(count))


def _in_one_process():
    parts = list(chunks(10))
    whole = pd.concat(parts, ignore_index=True)

    ours, theirs = race(lambda: pc.accumulate(parts).cokurtosis(), whole.comoments.cokurtosis)
    work = "`accumulate(chunks).cokurtosis()`, 10 × 100,000 × 20"
    yield within(work, ours, "`cokurtosis()` in memory", theirs, 1.3)
    few, many = (peak_bytes(lambda n=n: pc.accumulate(chunks(n))) for n in (10, 100))
    yield memory("`accumulate`, 100 chunks", many, "10 chunks", few, 1.3)


def _write(folder, parts):
    folder.mkdir()
    for number, part in enumerate(parts):
        part.to_parquet(folder / f"{number:04}.parquet", compression=None, use_dictionary=False)
    return sum(path.stat().st_size for path in folder.iterdir())


def _on_a_cluster(folder):
    count = int(3 * 2 * WORKER_LIMIT / (8 * ASSETS * CHUNK_ROWS)) + 1
    size = _write(folder / "long", chunks(count))
    _write(folder / "wide", chunks(40, 2500, 1000))
    for n_workers in (1, 2):
        settings = {"threads_per_worker": 1, "memory_limit": WORKER_LIMIT, "host": "127.0.0.1"}
        with (
            LocalCluster(
                n_workers=n_workers, dashboard_address="127.0.0.1:0", **settings
            ) as cluster,
            Client(cluster),
        ):
            long, wide = (dd.read_parquet(folder / name) for name in ("long", "wide"))
            work = [
                ("`cokurtosis()`", long.comoments.cokurtosis(), count * CHUNK_ROWS, ASSETS),
                (
                    "`portfolio(w)`",
                    long.comoments.portfolio([1] * ASSETS),
                    count * CHUNK_ROWS,
                    ASSETS,
                ),
                ("`portfolio(w)`", wide.comoments.portfolio([1] * 1000), 40 * 2500, 1000),
            ]
            share = size / (n_workers * WORKER_LIMIT)
            for name, task, n_rows, n_assets in work:
                seconds, _ = timed(task.compute)
                large = n_assets == ASSETS
                yield Row(
                    f"Dask {name}, {n_rows:,} × {n_assets:,}, workers: {n_workers}",
                    duration(seconds),
                    f"{size / MB:,.0f} MB of Parquet, {share:.1f}× the memory limit"
                    if large
                    else "",
                    f"{n_rows / seconds:,.0f} rows a second",
                )


def rows():
    yield from _in_one_process()
    with tempfile.TemporaryDirectory() as folder:
        yield from _on_a_cluster(Path(folder))
