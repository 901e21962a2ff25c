"""Processes are killed for real, and the store must still equal that of an undisturbed run."""

import json
import os
import signal
import sys

import psutil
import pytest
import xarray
from distributed import Security

from tests.execution.support import (
    COMMAND,
    command,
    has_ended,
    parts,
    results,
    started,
    status_of,
    wait_for,
)


def is_complete(store):
    return xarray.open_datatree(store, engine="zarr").attrs["complete"]


def test_killed_workers_are_replaced(study, store, reference):
    with started(*COMMAND, "run", study, "-o", store, "--workers", 2) as driver:
        wait_for(lambda: parts(store))
        family = [driver, *driver.children(recursive=True)]
        sockets = [one for process in family for one in process.net_connections()]
        assert {one.laddr.ip for one in sockets if one.status == psutil.CONN_LISTEN} == {
            "127.0.0.1"
        }
        (node,) = driver.children()
        node.children()[0].kill()
        done = len(parts(store))
        wait_for(lambda: len(parts(store)) > done + 2)
        node.kill()
        assert driver.wait(120) == 0, driver.stdout.read()
    assert results(store) == reference


@pytest.mark.parametrize("step", [2, pytest.param(1, marks=pytest.mark.long)])
def test_a_driver_killed_again_and_again_loses_nothing(study, store, reference, step):
    moments = [
        lambda: (store / ".zmetadata").exists(),
        lambda: parts(store),
        lambda: len(parts(store)) > 8,
        lambda: any(store.glob("work/reliability/block_cycles/*[0-9]")),
    ]
    kept = {}
    for moment in moments[step - 1 :: step]:
        with started(*COMMAND, "run", study, "-o", store, "--workers", 2) as driver:
            wait_for(moment)
            children = driver.children(recursive=True)
            driver.kill()
            wait_for(lambda children=children: all(map(has_ended, children)))
        assert not is_complete(store)
        assert status_of(store)["state"] == "interrupted"
        assert kept.items() <= parts(store).items()
        kept = parts(store)
    assert "Resuming" in command("run", study, "-o", store)
    assert kept.items() <= parts(store).items()
    assert results(store) == reference
    assert status_of(store)["state"] == "finished"


@pytest.mark.long
def test_a_killed_scheduler_stops_the_run_and_a_rerun_ends_it(study, store, reference, tmp_path):
    dask, local = [sys.executable, "-m", "dask"], ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", tmp_path / "scheduler.json"]
    (tmp_path / "elsewhere").mkdir()
    security, environment = Security.temporary(), dict(os.environ)
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    cert.write_text(security.tls_client_cert)
    key.write_text(security.tls_client_key)
    local[:0] = [
        f"--tls-ca-file={cert}",
        f"--tls-cert={cert}",
        f"--tls-key={key}",
        "--protocol=tls",
    ]
    for name, path in (("CA_FILE", cert), ("CLIENT__CERT", cert), ("CLIENT__KEY", key)):
        environment[f"DASK_DISTRIBUTED__COMM__TLS__{name}"] = str(path)
    with (
        started(*dask, "scheduler", "--port", 0, *local) as scheduler,
        started(*dask, "worker", "--nthreads", 2, "--no-nanny", *local, cwd=tmp_path / "elsewhere"),
    ):
        text = wait_for(lambda: local[-1].exists() and local[-1].read_text())
        address = json.loads(text)["address"]
        arguments = ["run", study, "-o", store, "--scheduler", address]
        with started(*COMMAND, *arguments, env=environment) as driver:
            wait_for(lambda: len(parts(store)) > 2)
            scheduler.kill()
            assert driver.wait(120) == 1
            assert "scheduler" in driver.stdout.read().splitlines()[-1]
    assert status_of(store)["state"] == "failed"
    command("run", study, "-o", store)
    assert results(store) == reference


@pytest.mark.parametrize("stop", [signal.SIGINT, "cancel"])
def test_a_run_is_watched_guarded_and_stopped(stop, study, store):
    study.write_text(study.read_text().replace("4000", "400000"))
    heed = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with started(*COMMAND, "run", study, "-o", store, "--workers", 1, **heed) as driver:
        wait_for(lambda: parts(store))
        children = driver.children(recursive=True)
        if stop == "cancel":
            assert status_of(store)["state"] == "running"
            assert "is being written by" in command("run", study, "-o", store, status=2)
            assert "is being written" in command("run", study, "-o", store, "--overwrite", status=2)
            assert "Cancelled" in command("cancel", store)
        else:
            driver.send_signal(stop)
        assert driver.wait(60) == 1
        assert "Traceback" not in driver.stdout.read()
        wait_for(lambda: all(map(has_ended, children)))
    assert status_of(store)["state"] == "interrupted"
    assert parts(store)


@pytest.mark.long
def test_a_local_submission_outlives_its_command(study, store, reference, tmp_path):
    (tmp_path / "local.yaml").write_text("type: local\ncores: 2\n")
    assert "Submitted" in command(
        "submit", study, "--cluster", tmp_path / "local.yaml", "-o", store
    )
    wait_for(lambda: status_of(store)["state"] not in ("queued", "running"))
    assert status_of(store)["state"] == "finished"
    assert results(store) == reference
