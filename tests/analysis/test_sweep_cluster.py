"""A real Dask scheduler and two worker processes, all on loopback."""

import socket
import subprocess
import sys

import pytest

from fibrestudio import InputError, SolveError, solve, sweep
from tests.analysis.studies import PULL, chopped, glass

distributed = pytest.importorskip("distributed")
STUDY = glass(chopped(), loads=[PULL])
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


@pytest.fixture
def cluster(tmp_path):
    options = {"n_workers": 0, "scheduler_kwargs": {"dashboard": False}, "local_directory": str(tmp_path)}
    with distributed.LocalCluster(**LOOPBACK, **options) as running:
        yield running


@pytest.fixture
def workers(cluster, tmp_path):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--no-nanny"]
    command += [f"--{name.replace('_', '-')}={value}" for name, value in LOOPBACK.items()]
    command += ["--no-dashboard", "--nthreads=1", f"--local-directory={tmp_path}"]
    processes = [subprocess.Popen(command) for _ in range(2)]
    try:
        cluster.wait_for_workers(2, timeout=180)
        yield processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_sweep_survives_a_killed_worker(cluster, workers):
    def kill_one(so_far):
        if len(so_far.runs) == 2:
            workers[0].kill()

    moduli = [solve(STUDY.edit("fibres.0.generate.seed", n))[0].apparent_modulus for n in range(1, 13)]
    found = sweep(STUDY, seeds=12, scheduler=cluster.scheduler_address, on_point=kill_one)
    assert workers[0].wait(60) != 0
    assert not found.failed
    assert [row["pull-x.apparent_modulus"] for row in found.table()] == pytest.approx(moduli, rel=1e-9)


def test_a_cluster_without_workers_says_so_and_a_lost_one_is_an_error(cluster):
    def close(now):
        if now.phase.startswith("Waiting for a worker"):
            cluster.close()

    with pytest.raises(SolveError, match="has gone"):
        sweep(STUDY, seeds=2, scheduler=cluster.scheduler_address, progress=close)


def test_an_address_where_nothing_listens_is_bad_input(monkeypatch):
    monkeypatch.setattr("fibrestudio.analysis.sweep.workers._CONNECT_SECONDS", 0.3)
    with socket.socket() as mine:
        mine.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
            sweep(STUDY, seeds=2, scheduler=f"tcp://127.0.0.1:{mine.getsockname()[1]}")
