"""Monthly signals for a whole simulated market, from Parquet, on two Dask workers of 2 GB."""

import tempfile
from pathlib import Path

import dask.dataframe as dd
import pandas as pd
from distributed import Client, LocalCluster

import pandas_comoments as pc
from tests.benchmarks.measure import Row, duration, timed, within
from tests.benchmarks.signals import MIN_PERIODS, long_table, market_on, panel

STOCKS_A_FILE = 200


def monthly_signals(part, market):
    """The manual's recipe, in which each partition holds the market as a column."""
    returns = part.pivot(index="date", columns="id", values="x").reindex(market.index)
    window = pc.comoments(returns.assign(market=market)).rolling(252, MIN_PERIODS, step="ME")
    table = window.against("market", standardize=True, live=True)
    signals = table.drop(index="market", level="id").reset_index()
    return signals.astype({"id": part["id"].dtype})  # Beside "market", the ids became objects.


def _write(folder, market, n_files):
    """The files' paths, and how many values each holds."""
    sizes = {}
    for number in range(n_files):
        frame = panel(market, STOCKS_A_FILE, missing=0.01, seed=number + 1)
        part = long_table(frame, market).drop("b").to_pandas()
        part["id"] += number * STOCKS_A_FILE
        part.to_parquet(path := str(folder / f"{number:04}.parquet"), index=False)
        sizes[path] = len(part)
    return pd.Series(sizes)


def rows(n_stocks=20_000, n_days=20_160):
    market = market_on(pd.bdate_range("1945-01-01", periods=n_days, name="date"))
    settings = {"threads_per_worker": 1, "memory_limit": "2GB", "host": "127.0.0.1"}
    with (
        tempfile.TemporaryDirectory() as name,
        LocalCluster(n_workers=2, dashboard_address="127.0.0.1:0", **settings) as cluster,
        Client(cluster) as client,
    ):
        folder = Path(name)
        sizes = _write(folder, market, n_stocks // STOCKS_A_FILE)
        first = pd.read_parquet(sizes.index[0])
        meta = monthly_signals(first, market).head(0)

        def run(files):
            stocks = dd.read_parquet(list(files.index), split_row_groups=False)
            # As a closure, or Dask would align the Series with the partitions.
            signals = stocks.map_partitions(lambda part: monthly_signals(part, market), meta=meta)
            return timed(lambda: signals.to_parquet(folder / "signals", overwrite=True))[0]

        tenth = sizes[: len(sizes) // 10]
        client.run(monthly_signals, first, market)  # each worker's imports
        short, whole = run(tenth), run(sizes)
    work = f'`rolling(252, step="ME")`, {n_stocks:,} stocks, {sizes.sum():,} daily values'
    yield Row(work, duration(whole), "", f"{sizes.sum() / whole:,.0f} values a second")
    yield within("the same", whole, "a tenth of the stocks", short)
