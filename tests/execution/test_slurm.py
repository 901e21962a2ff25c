import json
import signal
import ssl
import stat

import pytest
from distributed import Client, Security

from tests.execution.slurm import ask, one_node_slurm
from tests.execution.support import COMMAND, command, parts, results, started, status_of, wait_for

pytestmark = pytest.mark.xdist_group("slurm")
PROFILE = "type: slurm\njobs: 2\ncores: 1\nmemory: 2GB\nwalltime: 00:10:00\nhost: 127.0.0.1\n"
AWKWARD = 'it\'s "$(touch made)" `touch made` $HOME'


@pytest.fixture(scope="module")
def slurm():
    with one_node_slurm() as environment:
        yield environment


@pytest.fixture
def profile(tmp_path):
    def saved(more=""):
        (tmp_path / "slurm.yaml").write_text(PROFILE + more)
        return tmp_path / "slurm.yaml"

    return saved


def jobs(slurm, *selection):
    return ask(slurm, "squeue", "-h", "-o", "%i", *selection).split()


def test_a_submitted_study_survives_a_cancelled_job(slurm, study, profile, reference, tmp_path):
    store = tmp_path / AWKWARD / f"{AWKWARD}.zarr"
    cluster = profile(f"job_name: {json.dumps(AWKWARD)}\n")
    command("submit", study, "--cluster", cluster, "-o", store, env=slurm, cwd=tmp_path)
    wait_for(lambda: parts(store))
    workers = jobs(slurm, "--name", AWKWARD)
    assert len(workers) == 2
    ask(slurm, "scancel", workers[0])
    wait_for(lambda: set(jobs(slurm, "--name", AWKWARD)) - set(workers))
    wait_for(lambda: not jobs(slurm))
    assert status_of(store, env=slurm)["state"] == "finished"
    assert results(store) == reference
    assert not any(tmp_path.rglob("made"))


def test_strangers_are_shut_out_and_ctrl_c_releases_the_jobs(
    slurm, study, store, profile, tmp_path
):
    study.write_text(study.read_text().replace("4000", "400000"))
    heed = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), "env": slurm}
    with started(*COMMAND, "run", study, "--cluster", profile(), "-o", store, **heed) as driver:
        wait_for(lambda: parts(store))
        (key,) = tmp_path.glob("out.logs/key-*.json")
        assert stat.S_IMODE(key.stat().st_mode) == 0o600
        joining = json.loads(key.read_text())
        address, options = joining["address"], {"timeout": 2, "set_as_default": False}
        assert address.startswith("tls://127.0.0.1:")
        trusting = {"require_encryption": True, "tls_ca_file": joining["tls"]["cert"]}
        own = {"tls_client_cert": joining["tls"]["cert"], "tls_client_key": joining["tls"]["key"]}
        with Client(address, security=Security(**trusting, **own), **options) as owner:
            assert owner.submit(abs, -1, priority=10).result(timeout=60) == 1
        other = Security.temporary()
        forged = {"tls_client_cert": other.tls_client_cert, "tls_client_key": other.tls_client_key}
        with pytest.raises((OSError, ssl.SSLError)):
            Client(address, security=Security(**trusting, **forged), **options)
        with pytest.raises(OSError, match=r"closed|Timed out"):
            Client(address.replace("tls:", "tcp:"), **options)
        driver.send_signal(signal.SIGINT)
        assert driver.wait(60) == 1, driver.stdout.read()
    assert not jobs(slurm, "--states", "PENDING,RUNNING")
    assert not key.exists()


def test_a_queued_run_says_so_and_is_withdrawn(slurm, study, store, profile):
    command("submit", study, "--cluster", profile("queue: closed\n"), "-o", store, env=slurm)
    assert status_of(store, env=slurm)["state"] == "queued"
    assert "waiting to start" in command("run", study, "-o", store, status=2, env=slurm)
    command("cancel", store, env=slurm)
    assert not jobs(slurm, "--partition", "closed")
    assert status_of(store, env=slurm)["state"] == "interrupted"


def test_workers_that_cannot_start_stop_the_run_with_their_log(slurm, study, store, profile):
    cluster = profile("python: /no/such/python\n")
    said = command("run", study, "--cluster", cluster, "-o", store, status=1, env=slurm)
    assert "still queued" in said
    status = status_of(store, env=slurm)
    assert status["state"] == "failed"
    assert "/no/such/python" in status["reason"]
