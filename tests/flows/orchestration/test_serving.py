"""One `assayline serve`, which is also the Prefect server of the tests that need one."""

import re
import signal
import sys
from contextlib import closing
from pathlib import Path

import httpx
import psutil
import pytest

from tests.flows.orchestration.nights import rows, samples_in
from tests.flows.orchestration.processes import PATIENCE_SECONDS, Processes, is_alive, wait_for
from tests.support import Lab

pytestmark = pytest.mark.slow
_PREFECT = (sys.executable, "-m", "prefect")
_LOGIN = ("lab", "made-up password")
_ANONYMOUS = {"trust_env": False, "timeout": PATIENCE_SECONDS}
_REQUEST = _ANONYMOUS | {"auth": _LOGIN}
_NO_PASSWORDS = {"blank": " \n", "lines": "lab\nsecret\n", "persian": "گذرواژه", "long": "x" * 5000}
_SCHEDULED = {"tags": {"all_": ["auto-scheduled"]}}


class Served:
    def __init__(self, lab, processes):
        self.lab, self.processes = lab, processes
        lab.write("night.csv", rows("A"))
        (lab.folder / "flows.py").write_text("raise SystemExit('a script of the user was imported')")
        (lab.folder / "password").write_text(":".join(_LOGIN) + "\r\n", encoding="utf-16")
        (lab.folder / "password").chmod(0o600)
        self.started = processes.start(
            *("serve", "inbox", "--cron", "* * * * *", "--timezone", "Asia/Tehran", "--port", "0"),
            *("--password-file", "password"),
            command=(sys.executable, "-P", "-m", "assayline"),
            env={"PREFECT_RUNNER_POLL_FREQUENCY": "1"},
        ).wait_until_it_says("Ctrl-C")
        self.address = re.search(r"UI +(\S+)", self.started.err)[1]
        self.environment = {
            "PREFECT_API_URL": f"{self.address}/api",
            "PREFECT_API_AUTH_STRING": ":".join(_LOGIN),
        }

    def get(self, path):
        return httpx.get(f"{self.address}/{path}", follow_redirects=True, **_REQUEST).raise_for_status()

    def post(self, path, **body):
        def answer():
            response = httpx.post(f"{self.address}/api/{path}", json=body, **_REQUEST)
            # That is how the server says that its database is busy, and Prefect's own client asks again.
            return response.status_code != httpx.codes.SERVICE_UNAVAILABLE and response

        return wait_for(answer, "the server", every=0.5).raise_for_status().json()

    def deployment(self, name):
        (found,) = self.post("deployments/filter", deployments={"name": {"like_": name}})
        return found

    def trigger(self, deployment, **parameters):
        return self.post(f"deployments/{deployment['id']}/create_flow_run", parameters=parameters)["id"]

    def ended(self, **criteria):
        criteria["state"] = {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}
        return self.post("flow_runs/filter", flow_runs=criteria, sort="START_TIME_ASC")

    def pause_once_it_has_fired(self):
        """A run each minute would take the other tests' processor."""
        deployment = self.deployment("lab-")
        if not deployment["paused"] and self.ended(**_SCHEDULED):
            self.post(f"deployments/{deployment['id']}/pause_deployment")

    def outcome(self, run_id):
        (run,) = wait_for(lambda: self.ended(id={"any_": [run_id]}), "the flow run to end", every=0.5)
        self.pause_once_it_has_fired()
        wanted = {"flow_run_id": {"any_": [run_id]}, "type": {"any_": ["markdown"]}}
        artifacts = self.post("artifacts/filter", artifacts=wanted)
        return run["state_type"], "".join(artifact["data"] for artifact in artifacts)

    def outcome_of(self, flow):
        (run,) = self.post(
            "flow_runs/filter", flows={"name": {"any_": [flow]}}, sort="START_TIME_DESC", limit=1
        )
        return self.outcome(run["id"])


@pytest.fixture(scope="module")
def served(tmp_path_factory, first_flow):
    lab = Lab(tmp_path_factory.mktemp("served"))
    with closing(Processes(lab.folder, tmp_path_factory.mktemp("processes"))) as processes:
        processes.take_over_home(first_flow.processes)
        served = Served(lab, processes)
        yield served
        # However it was used, it must stop in good order.
        children = served.started.descendants()
        served.started.process.send_signal(signal.SIGTERM)
        assert served.started.finish().status == 0
        wait_for(lambda: not any(map(is_alive, children)), "the server to stop")
        assert processes.beyond_loopback() == []


def test_the_ui_is_on_loopback_and_the_schedule_is_as_given(served):
    assert "<html" in served.get("").text.lower()
    server = next(each for each in served.started.descendants() if "server_process" in str(each.cmdline()))
    listening = [each.laddr.ip for each in server.net_connections() if each.status == psutil.CONN_LISTEN]
    assert listening == ["127.0.0.1"]
    schedule = served.deployment("lab-")["schedules"][0]["schedule"]
    assert (schedule["cron"], schedule["timezone"]) == ("* * * * *", "Asia/Tehran")


def test_the_password_is_required_and_never_shown(served):
    assert httpx.post(f"{served.address}/api/flows/filter", **_ANONYMOUS).status_code == 401
    assert "Access    by password" in served.started.err
    assert "WARNING" not in served.started.err
    assert _LOGIN[1] not in served.started.err + str(
        [each.cmdline() for each in served.started.descendants()]
    )


def test_without_a_password_it_says_that_it_is_open(lab, processes, first_flow):
    processes.take_over_home(first_flow.processes)
    started = processes.start("serve", "inbox", "--timezone", "UTC", "--port", "0").wait_until_it_says(
        "Ctrl-C"
    )
    assert "open to all local users" in started.err
    address = re.search(r"UI +(\S+)", started.err)[1]
    assert httpx.post(f"{address}/api/flows/filter", **_ANONYMOUS).status_code == 200


def test_commands_report_to_the_server_in_prefect_api_url(served, lab, processes):
    lab.write(
        "a.csv", rows("A") + "```,Abadan,2026-03-01,1,````,0,0,0\n" + "B,Abadan,2020-01-01,1,850,0,0,0\n"
    )
    processes.call("backfill", "inbox", "--since", "2026-01-01", expect=3, env=served.environment)
    state, artifact = served.outcome_of("assayline-backfill")
    assert (state, artifact.split("\n")[0]) == ("COMPLETED", "`````text")
    assert "1 rejected, 1 outside the dates" in artifact

    holder = processes.paused("begin_run#1")
    assert "another run" in processes.call("recompute", expect=1, env=served.environment).err
    state, artifact = served.outcome_of("assayline-recompute")
    assert (state, "another run" in artifact) == ("FAILED", True)
    holder.kill()
    lab.configure("[methods.D4868]\nr = 0.01")
    processes.call("recompute", env=served.environment)
    assert served.outcome_of("assayline-recompute")[0] == "COMPLETED"
    assert not (processes.prefect_home / "prefect.db").exists()
    assert processes.beyond_loopback() == []


def test_a_share_that_is_away_is_retried_and_fails_the_run_if_it_stays_away(served, loaded):
    share, deployment = loaded.folder / "share", served.deployment("lab-")
    where = {"paths": [str(share)], "database": str(loaded.database)}
    state, artifact = served.outcome(served.trigger(deployment, **where, retries=1, retry_delay_seconds=0))
    assert (state, f"{share} does not exist" in artifact) == ("FAILED", True)
    status = loaded.cli("status")
    assert (status.status, f"{share} does not exist" in status.out) == (1, True)

    run_id = served.trigger(deployment, **where, retries=10, retry_delay_seconds=0.5)
    served.started.wait_until_it_says("trying again in 0.5 s")
    loaded.write("arriving/c.csv", rows("C")).parent.rename(share)
    assert served.outcome(run_id)[0] == "COMPLETED"
    assert samples_in(loaded) == ["A", "B", "C"]


def test_the_shipped_deployments_run_in_a_work_pool(served, lab, processes):
    lab.write("a.csv", rows("POOLED"))
    shipped = (Path(__file__).parents[3] / "prefect.yaml").read_text(encoding="utf-8")
    elsewhere = processes.prefect_home.parent
    (elsewhere / "prefect.yaml").write_text(shipped.replace("/srv/lab", str(lab.folder)), encoding="utf-8")
    options = {"command": _PREFECT, "cwd": elsewhere, "env": served.environment | {"DO_NOT_TRACK": "1"}}
    kinds = served.get("api/collections/views/aggregate-worker-metadata").json()
    template = kinds["prefect"]["process"]["default_base_job_configuration"]
    served.post("work_pools/", name="assayline", type="process", base_job_template=template)
    processes.call("--no-prompt", "deploy", "--all", **options)
    pooled = served.post("deployments/filter", work_pools={"name": {"any_": ["assayline"]}})
    by_name = {deployment["name"]: deployment for deployment in pooled}
    assert set(by_name) == {"nightly", "backfill", "recompute"}
    run_id = served.trigger(by_name["nightly"])
    processes.call("worker", "start", "--pool", "assayline", "--run-once", **options)
    assert served.outcome(run_id)[0] == "COMPLETED"
    assert samples_in(lab) == ["POOLED"]


def test_a_scheduled_run_fires_and_leaves_its_summary(served):
    runs = wait_for(lambda: served.ended(**_SCHEDULED), "the next minute's run", every=0.5)
    state, artifact = served.outcome(runs[0]["id"])
    assert (state, "1 found; 1 loaded" in artifact) == ("COMPLETED", True)
    assert samples_in(served.lab) == ["A"]
    assert "1 found; 1 loaded" in served.started.err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--cron", "0 25 * * *"), "bad hour"),
        (("--cron", "0 0 2 * * *"), "five fields"),
        (("--cron", "0 2 30 2 *"), "not a schedule"),
        (("--timezone", "Asia/Teheran"), "did you mean Asia/Tehran?"),
        (("--port", "99999"), "not a port"),
        (("--db", "caf\udce9.duckdb"), "not UTF-8"),
        (("missing",), "missing does not exist"),
        (("--password-file", "missing"), "missing cannot be read"),
        *((("--password-file", f"inbox/{name}"), "must hold one line") for name in _NO_PASSWORDS),
    ],
)
def test_a_wrong_call_is_refused_before_a_server_starts(lab, options, words):
    for name, content in _NO_PASSWORDS.items():
        lab.write(name, content)
    outcome = lab.cli("serve", "--timezone", "UTC", "inbox", *options)
    assert (outcome.status, words in outcome.err) == (2, True), outcome.err
