"""Work on other threads and processes."""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest
from distributed import Client, LocalCluster
from horizons import HorizonStudy
from samples import PAIRS, TOTALS, totals

import irs

# A sweep of PAIRS under a time limit is judged by its counts of facilities, as its costs depend on the machine's load.
OPENED = [0, 2, 3, 4]


def test_a_process_pool(medium):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert totals(irs.sweep(PAIRS, range(1, 5), iterations=4, executor=pool)) == TOTALS
        result = irs.solve(medium, iterations=3, executor=pool)
    assert (irs.check(medium, result).ok, result.notes) == (True, ())


def test_a_dead_executor_costs_no_results(bakery):
    pool = ThreadPoolExecutor(2)
    pool.shutdown()
    assert totals(irs.sweep(PAIRS, range(1, 5), iterations=4, executor=pool)) == TOTALS
    assert "stopped working" in irs.solve(bakery, iterations=2, executor=pool).notes[0]
    with pytest.raises(irs.InputError, match="sequential"):
        irs.solve(bakery, method="irs1", executor=pool)


LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@pytest.fixture
def dask_process():
    """Start a part of a cluster that nothing restarts. What is in the folder `first` hides what is installed."""
    started = []

    def start(part, *words, first=None):
        command = [sys.executable, "-m", f"distributed.cli.dask_{part}", *words, *LOOPBACK]
        command += ["--no-nanny", "--nthreads", "1"] if part == "worker" else ["--port", "0"]
        started.append(subprocess.Popen(command, cwd=first, stderr=subprocess.DEVNULL))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def empty_cluster():
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as scheduler,
        Client(scheduler) as client,
    ):
        yield client


@pytest.fixture
def cluster(empty_cluster, dask_process):
    """A real scheduler on loopback, and two worker processes."""
    workers = [dask_process("worker", empty_cluster.scheduler.address, "--name", f"w{k}") for k in range(2)]
    empty_cluster.wait_for_workers(2, timeout=120)
    return empty_cluster, workers


def other_irs(source):
    Path("other").mkdir()
    Path("other/irs.py").write_text(source, encoding="utf-8")
    return "other"


NO_IRS = "raise ModuleNotFoundError(\"No module named 'irs'\")"


def kill_one_at_work(client, workers):
    for _ in range(6000):
        if all(client.processing().values()):
            workers[0].kill()
            return
        time.sleep(0.01)
    pytest.fail("the workers were never both at work")


@pytest.mark.slow
def test_a_dask_sweep_is_complete_though_a_worker_is_killed(cluster, cli):
    client, workers = cluster
    Path("a.irs").write_text(irs.dumps(PAIRS), encoding="utf-8")
    with ThreadPoolExecutor(1) as helper:
        killed = helper.submit(kill_one_at_work, client, workers)
        words = "--facilities", "1..4", "--time-limit", 1.5, "--json", "--scheduler", client.scheduler.address
        code, out, err = cli("sweep", "a.irs", *words)
        killed.result()
    assert (code, [len(plan["facilities"]) for plan in json.loads(out)]) == (0, OPENED)
    assert (len(client.nthreads()), "stopped working" in err) == (1, False)


@pytest.mark.slow
def test_a_dask_solve_is_the_same_though_a_worker_is_killed(cluster, medium):
    client, workers = cluster
    with ThreadPoolExecutor(2) as pool:
        expected = irs.solve(medium, iterations=6, executor=pool)
        killed = pool.submit(kill_one_at_work, client, workers)
        result = irs.solve(medium, iterations=6, executor=client)
        killed.result()
    assert (result.assignment, result.notes, len(client.nthreads())) == (expected.assignment, (), 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "words"), [(NO_IRS, "cannot import IRS"), ("__version__ = '0.0.9'", "has IRS 0.0.9")]
)
def test_an_unfit_worker_is_named_before_any_work(empty_cluster, dask_process, cli, bakery_path, source, words):
    dask_process("worker", empty_cluster.scheduler.address, first=other_irs(source))
    empty_cluster.wait_for_workers(1, timeout=120)
    code, _, err = cli("solve", bakery_path, "--iterations", 2, "--scheduler", empty_cluster.scheduler.address)
    assert (code, "the Dask worker at" in err, words in err) == (2, True, True)
    with pytest.raises(irs.InputError, match=words):
        irs.sweep(PAIRS, [2], executor=empty_cluster)


@pytest.mark.slow
def test_a_scheduler_without_irs_is_named(dask_process, cli, bakery_path):
    dask_process(
        "scheduler", "--scheduler-file", str(where := Path("scheduler.json").resolve()), first=other_irs(NO_IRS)
    )
    dask_process("worker", "--scheduler-file", str(where))
    with Client(scheduler_file=where, timeout=120) as client:
        client.wait_for_workers(1, timeout=120)
        code, _, err = cli("solve", bakery_path, "--iterations", 2, "--scheduler", client.scheduler.address)
    assert (code, "the Dask scheduler cannot import IRS" in err) == (2, True)


@pytest.mark.slow
def test_an_unfit_worker_that_joins_later_cannot_hang_a_sweep(empty_cluster, dask_process):
    good = dask_process("worker", empty_cluster.scheduler.address)
    empty_cluster.wait_for_workers(1, timeout=120)

    def swap_workers(count, result):
        if count == 1:
            good.kill()
            dask_process("worker", empty_cluster.scheduler.address, first=other_irs(NO_IRS))

    done = irs.sweep(PAIRS, range(1, 5), time_limit=1, executor=empty_cluster, on_result=swap_workers)
    assert [len(result.facilities) for result in done] == OPENED
    assert all(irs.check(result.instance, result).ok for result in done.results[1:])
    assert "ran on this machine" in done[-1].notes[0]


def interrupted_sweep(medium, executor):
    """The first case is infeasible at once; the others would run for longer than any test may."""

    def press(count, result):
        time.sleep(1)  # for the next cases to have begun
        raise KeyboardInterrupt

    instance = medium.replace(facilities={"capacity": [medium.customers["demand"].sum() / 5]})
    done = irs.sweep(instance, [1, 8, 9, 10, 11], time_limit=3000, executor=executor, on_result=press)
    assert (done.interrupted, done.counts) == (True, (1,))


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_ctrl_c_stops_a_sweeps_workers(medium, monkeypatch, tmp_path, kind):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    spawning = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(2) if kind == "threads" else ProcessPoolExecutor(2, spawning) as pool:
        interrupted_sweep(medium, pool)
    assert list(tmp_path.glob("irs-stop-*")) == []  # leaving the block has waited for the workers


@pytest.mark.slow
def test_ctrl_c_stops_a_sweeps_dask_workers(cluster, medium):
    client, _ = cluster
    interrupted_sweep(medium, client)
    free = [client.submit(os.getpid, workers=[name], pure=False) for name in client.nthreads()]
    assert len({one.result(timeout=120) for one in free}) == 2


@pytest.mark.slow
def test_cases_and_alternatives_run_on_a_cluster(cluster):
    client, _ = cluster
    instance = (tiny := HorizonStudy(2)).instance()
    plan = irs.solve(instance, gap=0, regret=True, executor=client)
    assert plan.cost.total == pytest.approx(tiny.optimum())
    assert None not in [row["regret"] for row in plan.regret["scenarios"]]
    there, here = (irs.alternatives(instance, plan, gap=0, executor=one) for one in (client, None))
    assert there.table()["cost"] == pytest.approx(here.table()["cost"])
    assert not [one for one in plan.findings if one.kind == "workers"]
