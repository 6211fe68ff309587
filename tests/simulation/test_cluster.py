"""The same calls on a real Dask cluster, on loopback."""

import contextlib
import os

import pytest
from busy_machine import TIMEOUT_SECONDS

import hjmlib as hjm

distributed = pytest.importorskip("distributed")
dask = pytest.importorskip("dask")
CAP = hjm.Cap(0.035, 0.5, 5)


@pytest.fixture
def client():
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    waits = ["comm.timeouts.connect", "comm.timeouts.tcp", "scheduler.worker-ttl"]
    with (
        dask.config.set({f"distributed.{wait}": f"{TIMEOUT_SECONDS}s" for wait in waits}),
        # A worker's default is one core's share of the memory: too little on many cores.
        distributed.LocalCluster(n_workers=2, memory_limit=0, **options) as cluster,
        cluster.get_client() as client,
    ):
        client.wait_for_workers(2, TIMEOUT_SECONDS)
        yield client
        client.wait_for_workers(2, TIMEOUT_SECONDS)  # closing races with a killed worker's restart


def test_a_cluster_gives_the_same_answers(model, client):
    own = hjm.Model(model.curve, lambda t, tau, f: 0.005 + 0.1 * f)
    for job in (
        lambda **where: hjm.monte_carlo(model, CAP, 100_000, seed=1, **where),
        lambda **where: hjm.monte_carlo(own, CAP, 4096, seed=1, **where),
        lambda **where: hjm.vega(model, CAP, 4096, seed=1, **where),
    ):
        here, there = job(), job(executor=client.get_executor())
        assert (there.value, there.stderr) == pytest.approx((here.value, here.stderr), rel=1e-9)


def test_a_worker_killed_mid_run_costs_nothing_but_time(model, client, tmp_path):
    parent = os.getpid()

    def fatal_once(scenario):
        if os.getpid() != parent:
            with open(tmp_path / "calls", "a") as calls:
                calls.write("x")
            if (tmp_path / "calls").stat().st_size >= 8:
                with contextlib.suppress(FileExistsError):
                    (tmp_path / "killed").touch(exist_ok=False)  # only one worker can do this
                    os._exit(1)
        return CAP(scenario)

    there = hjm.monte_carlo(model, fatal_once, 2**19, seed=1, executor=client.get_executor())
    assert (tmp_path / "killed").exists() and there.paths == 2**19
    assert there.value == pytest.approx(hjm.monte_carlo(model, CAP, 2**19, seed=1).value, rel=1e-13)
