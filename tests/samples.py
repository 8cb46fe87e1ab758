"""The data and reference values that tests share."""

import json
import os
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bivsurv_widgets as bs

REFERENCE = Path(__file__).parent / "reference"


def reference(name):
    """Values computed by other programs; each file names its source."""
    return json.loads((REFERENCE / f"{name}.json").read_text())


@cache
def sample(name):
    """The pairs behind the reference values called ``name``."""
    if name in ("retinopathy", "kidney"):
        member = "trt" if name == "retinopathy" else "catheter"
        table = bs.datasets.load(name)
        return bs.Pairs.from_long(table, pair="id", member=member, time="time", event="status")
    if name == "chemo_tolerance":
        return bs.Pairs.from_wide(
            bs.datasets.load(name),
            time=("av_cycles", "cmf_cycles"),
            event=("av_event", "cmf_event"),
            weights="patients",
        )
    if name == "geyser":
        return bs.Pairs.from_wide(bs.datasets.load(name), time=("eruptions", "waiting"))
    table = pd.read_csv(REFERENCE / f"{name}.csv")
    return bs.Pairs.from_wide(table, time=("t1", "t2"), event=("d1", "d2"))


def outside(name):
    """A table that may not be shipped, or a skip."""
    folder = os.environ.get("BIVSURV_OUTSIDE_DATA")
    if not folder:
        pytest.skip(f"set BIVSURV_OUTSIDE_DATA to the folder that holds {name}.csv")
    return pd.read_csv(Path(folder) / f"{name}.csv")


def random_pairs(seed, n=40, tied=True, common_censoring=False):
    """Dependent, censored pairs; ``tied`` rounds them so that ties of every kind occur."""
    rng = np.random.default_rng(seed)
    times = rng.exponential(4, (n, 2)) / rng.gamma(3, 1 / 3, (n, 1))
    limits = rng.exponential(9, (n, 1 if common_censoring else 2))
    if tied:
        times, limits = np.ceil(times), np.ceil(limits)
    return bs.Pairs(*np.minimum(times, limits).T, *(times <= limits).T)
