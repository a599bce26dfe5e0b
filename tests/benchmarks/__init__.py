"""Speed and memory beside the peers. Run with ``python -m tests.benchmarks``."""

import pandas_comoments  # noqa: F401 - every group uses the accessor
