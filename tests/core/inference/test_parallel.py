import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pandas as pd
import pytest

import bivsurv_widgets as bs
from bivsurv_widgets import alerts
from bivsurv_widgets.core.inference import parallel


def small_study(estimator="dabrowska", **options):
    estimators = {"step": estimator}
    return bs.study("wang_zafra", estimators, runs=24, intervals=True, seed=5, **options)


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.estimates, expected.estimates, check_exact=True)
    pd.testing.assert_frame_equal(found.runs, expected.runs, check_exact=True)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_one_seed_gives_the_same_numbers_on_two_processes():
    assert_same(small_study(n_jobs=2), small_study())
    pairs = bs.simulate("wang_zafra", seed=1)
    one, two = (
        bs.logspline(pairs).survival_interval([0.2, 0.9], 0.5, resamples=6, n_jobs=n_jobs)
        for n_jobs in (1, 2)
    )
    assert np.array_equal(one, two)
    where = bs.bootstrap(pairs, lambda _: os.getpid(), resamples=4, n_jobs=2).replicates
    assert os.getpid() not in where


def test_an_interrupt_stops_the_workers(tmp_path):
    def stuck(pairs):
        (tmp_path / str(os.getpid())).touch()
        time.sleep(300)

    def interrupt():
        wait_until(lambda: any(tmp_path.iterdir()))
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    psutil = pytest.importorskip("psutil")
    # A test run in the background of a shell inherits an ignored SIGINT.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with ThreadPoolExecutor(1) as pool:
            pool.submit(interrupt)
            with pytest.raises(KeyboardInterrupt):
                small_study(stuck, n_jobs=2)
    finally:
        signal.signal(signal.SIGINT, before)
    wait_until(lambda: not any(psutil.pid_exists(int(path.name)) for path in tmp_path.iterdir()))


def test_an_interrupted_interval_leaves_nothing_half_done():
    fit, calls = bs.dabrowska(bs.simulate(n=30, seed=1)), []

    def statistic(refit):
        calls.append(1)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return refit.survival(1, 1)

    with pytest.raises(KeyboardInterrupt):
        bs.bootstrap(fit, statistic, resamples=10)
    assert len(bs.bootstrap(fit, statistic, resamples=10).replicates) == 10
    with pytest.warns(bs.DataWarning):
        alerts.warn("Warnings are back.")


def test_a_dask_cluster_that_loses_a_worker_gives_the_serial_result(tmp_path):
    distributed = pytest.importorskip("distributed")
    log, stopped = tmp_path / "log", tmp_path / "stopped"
    log.touch()

    def dabrowska_with_a_crash(pairs):
        with log.open("a") as file:
            file.write(f"{os.getpid()}\n")
        if len(log.read_text().split()) >= 10:
            try:
                stopped.touch(exist_ok=False)
            except FileExistsError:
                return bs.dabrowska(pairs)
            # The worker dies in the middle of a run, with no chance to hand anything over.
            os._exit(1)
        return bs.dabrowska(pairs)

    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    )
    with cluster, distributed.Client(cluster) as client:
        workers = set(client.run(os.getpid).values())
        with joblib.parallel_config(backend="dask"):
            found = small_study(dabrowska_with_a_crash)
    ran_on = list(map(int, log.read_text().split()))
    assert stopped.exists()
    assert len(ran_on) > 24
    assert workers <= set(ran_on)
    assert_same(found, small_study())


def test_the_bar_shows_only_when_asked_for_and_slow(capsys, monkeypatch):
    def shown(**options):
        bs.bootstrap(bs.simulate(n=5, seed=0), len, resamples=3, **options)
        return "".join(capsys.readouterr())

    monkeypatch.setattr(parallel, "QUIET_SECONDS", 1e6)
    assert shown() == ""
    monkeypatch.setattr(parallel, "QUIET_SECONDS", 0)
    assert "Resampling" in shown()
    assert shown(progress=False) == ""
    with parallel.no_progress():
        assert shown() == ""


def test_resampling_in_one_thread_hides_no_warning_of_another():
    inside, release = threading.Event(), threading.Event()
    pairs = bs.simulate(n=5, seed=0)

    def statistic(resample):
        if resample is not pairs:
            inside.set()
            assert release.wait(60)
            alerts.warn("From a resample.")
        return 0

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(bs.bootstrap, pairs, statistic, resamples=2)
        assert inside.wait(60)
        with pytest.warns(bs.DataWarning) as caught:  # noqa: PT031 - the other thread must finish
            alerts.warn("From the cell.")
            release.set()
            running.result()
    assert [(str(w.message), w.filename) for w in caught] == [("From the cell.", __file__)]
