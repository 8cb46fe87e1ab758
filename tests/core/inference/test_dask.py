"""A study on Dask ends with the cause of any failure. Each cluster is local to its test."""

import os
import sys
import threading

import joblib
import pytest

import bivsurv_widgets as bs

distributed = pytest.importorskip("distributed")
dask = pytest.importorskip("dask")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with dask.config.set({"distributed.scheduler.allowed-failures": 1}):
        cluster = distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        )
    with cluster, distributed.Client(cluster) as client:
        yield client


pytestmark = pytest.mark.xdist_group("dask")


def study(estimator, **config):
    with joblib.parallel_config(backend="dask", **config):
        statistics = {"value": lambda found, truth: found}
        return bs.study("wang_zafra", [estimator], runs=3, points=(), statistics=statistics)


def test_a_cluster_of_one_thread_is_used(client):
    assert set(study(lambda pairs: os.getpid()).runs["value"]) == {*client.run(os.getpid).values()}


def test_a_closure_that_cannot_be_pickled_is_named(client):
    lock = threading.Lock()
    with pytest.raises(bs.DataError, match="cannot be sent.*lock"):
        study(lambda pairs: lock.locked())


def test_a_module_that_the_workers_lack_is_named(client, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("def size(pairs):\n    return len(pairs)\n")
    monkeypatch.syspath_prepend(tmp_path)
    try:
        with pytest.raises(bs.DataError, match="lack the module 'only_here'"):
            study(__import__("only_here").size)
    finally:
        del sys.modules["only_here"]


def test_a_run_that_always_kills_its_worker_ends_the_study(client):
    with pytest.raises(bs.DataError, match="killed every Dask worker"):
        study(lambda pairs: os._exit(1), wait_for_workers_timeout=120)


def test_a_cluster_with_no_worker_left_ends_the_study(client):
    client.wait_for_workers(1)
    client.cluster.scale(0)
    client.cluster.sync(client.cluster._correct_state)
    with pytest.raises(bs.DataError, match="no worker for 1 seconds"):
        study(len, wait_for_workers_timeout=1)
