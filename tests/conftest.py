import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

import pandas_comoments as pc
from tests import slow

os.environ.setdefault("MPLBACKEND", "Agg")

_patient = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", derandomize=True, max_examples=60, **_patient)
settings.register_profile("thorough", max_examples=2000, **_patient)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

REFERENCE = Path(__file__).parent / "reference"


@pytest.fixture
def tiny():
    return pd.DataFrame({"A": [-3, 0, 1, 2], "B": [1, -1, 2, -2]})


@pytest.fixture
def returns():
    return slow.fat_tailed(200, 4)


@pytest.fixture
def reference():
    def load(name):
        frame = pd.read_csv(REFERENCE / f"{name}.csv", index_col=0, parse_dates=name == "monthly")
        return frame, json.loads((REFERENCE / f"{name}.json").read_text())

    return load


def _given(frame):
    c = frame.comoments
    return pc.from_moments(
        c.mean(), c.covariance(), c.coskewness(), c.cokurtosis(), ddof=1, n_obs=len(frame)
    )


def _late_starts(frame):
    frame = frame.astype(float)
    frame.iloc[:30, 0] = frame.iloc[:75, 2] = np.nan
    return frame


ESTIMATES = {
    "sample": lambda frame: frame.comoments,
    "unbiased": lambda frame: frame.comoments(bias=False),
    "weighted": lambda frame: frame.comoments(probabilities=range(1, len(frame) + 1)),
    "given": _given,
    "one factor": lambda frame: frame.comoments.factor(1),
    "two factors": lambda frame: frame.comoments.factor(2),
    "shrunk": lambda frame: frame.comoments.shrink(
        ["independent", "identical", "normal", "factor"],
        intensity={"independent": 0.1, "identical": 0.2, "normal": 0.15, "factor": 0.25},
    ),
    "shrunk by estimate": lambda frame: frame.comoments.shrink("factor"),
    "accumulated": lambda frame: pc.accumulate([frame[:70], frame[70:]]),
    "filtered": lambda frame: frame.comoments.filtered(),
    "extended": lambda frame: _late_starts(frame).comoments.extend_histories(),
    "window": lambda frame: frame.comoments.ewm(halflife=80).at(),
}


@pytest.fixture(params=ESTIMATES)
def make_estimate(request):
    """Every kind of estimate, since all have to answer the same questions."""
    return ESTIMATES[request.param]


@pytest.fixture
def size_limit():
    before = pc.options.max_result_bytes
    yield pc.options
    pc.options.max_result_bytes = before
