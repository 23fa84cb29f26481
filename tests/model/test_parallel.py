import os
import socket
import subprocess
import sys
import threading

import pytest
from numpy.testing import assert_array_equal

from dogfish_core import DogfishError, InputError, NotEstimable
from dogfish_core import model as pm
from dogfish_core.model import parallel


def local_cluster(n_workers, processes=False):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    options |= {"worker_dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    return distributed.LocalCluster(n_workers=n_workers, processes=processes, **options)


@pytest.fixture(scope="module")
def scheduler():
    with local_cluster(2) as cluster:
        yield cluster.scheduler_address


def test_two_jobs_run_at_once_and_return_in_order(monkeypatch):
    monkeypatch.setattr(parallel, "_cores", lambda: 2)
    both = threading.Barrier(2, timeout=30)
    assert pm.map_jobs(lambda x: (both.wait(), x * x)[1], range(6)) == [0, 1, 4, 9, 16, 25]
    assert pm.map_jobs(abs, []) == []


def test_the_jobs_of_a_job_stay_on_its_thread():
    def threads(_):
        return {threading.get_ident(), *pm.map_jobs(lambda _: threading.get_ident(), range(3))}

    assert [len(used) for used in pm.map_jobs(threads, range(2))] == [1, 1]


def test_a_fit_is_the_same_on_threads_on_one_core_and_on_dask(toy_fit, scheduler, monkeypatch):
    on_dask = pm.fit_model(toy_fit.model, starts=4, scheduler=scheduler)
    monkeypatch.setattr(parallel, "_cores", lambda: 1)
    for fit in (on_dask, pm.fit_model(toy_fit.model, starts=4)):
        assert_array_equal(fit.theta, toy_fit.theta)
        assert fit.start_objectives == toy_fit.start_objectives


def test_a_jobs_error_reaches_the_caller(scheduler):
    def refuse(item):
        raise NotEstimable(f"not {item}")

    for address in ("", scheduler):
        with pytest.raises(NotEstimable, match="not 0"):
            pm.map_jobs(refuse, range(3), address)


def test_the_jobs_of_a_worker_that_dies_are_run_again(tmp_path):
    death, here = tmp_path / "died", os.getpid()

    def square(x):
        if x == 2 and os.getpid() != here and not death.exists():
            death.touch()
            os._exit(1)
        return x * x

    with local_cluster(1, processes=True) as cluster:
        assert pm.map_jobs(square, range(4), cluster.scheduler_address) == [0, 1, 4, 9]
    assert death.exists()


def test_a_cluster_without_workers_is_reported(monkeypatch):
    monkeypatch.setattr(parallel, "WITHOUT_WORKERS_S", 0)
    with local_cluster(0) as cluster, pytest.raises(DogfishError, match="has no workers"):
        pm.map_jobs(abs, [1], cluster.scheduler_address)


def test_an_unreachable_scheduler_is_reported(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "CONNECT_S", 0.3)
    with socket.socket() as silent:  # holds a port, and never listens on it
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            pm.map_jobs(abs, [1], f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_a_missing_extra_is_named(scheduler, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install distributed"):
        pm.map_jobs(abs, [1], scheduler)


@pytest.mark.parametrize("call", ["submit", "nthreads"])
def test_a_connection_that_closes_during_a_call_is_reported(call, monkeypatch):
    distributed = pytest.importorskip("distributed")

    def closed(*_, **__):
        raise distributed.comm.CommClosedError("Stream is closed")

    with local_cluster(0) as cluster, pytest.raises(DogfishError, match="stopped or dropped the jobs"):
        monkeypatch.setattr(distributed.Client, call, closed)
        pm.map_jobs(abs, [1], cluster.scheduler_address)


def test_a_scheduler_that_dies_is_reported(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "CONNECT_S", 2)
    code = (
        "import distributed, sys; "
        "cluster = distributed.LocalCluster(n_workers=0, processes=False, host='127.0.0.1', protocol='tcp', "
        "scheduler_port=0, dashboard_address='127.0.0.1:0'); print(cluster.scheduler_address, flush=True); sys.stdin.read()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as own:
        address, wait = own.stdout.readline().strip(), parallel._wait
        monkeypatch.setattr(parallel, "_wait", lambda *arguments: (own.kill(), wait(*arguments)))
        with pytest.raises(DogfishError, match="stopped or dropped the jobs"):
            pm.map_jobs(abs, [1], address)
