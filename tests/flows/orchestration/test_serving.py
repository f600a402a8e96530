"""One `assayline serve`, which is also the Prefect server of the tests that need one."""

import json
import re
import shutil
import signal
import sys
import threading
import time
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace

import httpx
import psutil
import pytest

from tests.flows.orchestration.nights import rows, samples_in
from tests.flows.orchestration.processes import Processes, is_alive, wait_for
from tests.flows.orchestration.served import ANONYMOUS, SCHEDULED, Served
from tests.support import Lab
from warehouse.workspace import Workspace

pytestmark = pytest.mark.slow
_ROOT = Path(__file__).parents[3]
_LOGIN = ("lab", "made-up password")
_NO_PASSWORDS = {"blank": " \n", "lines": "lab\nsecret\n", "persian": "گذرواژه", "long": "x" * 5000}
_WORKER = ("worker", "start", "--pool", "assayline", "--run-once")


def _deploy_as_shipped(served, lab):
    shipped = (_ROOT / "prefect.yaml").read_text(encoding="utf-8").replace("/srv/lab", str(lab.folder))
    (served.processes.prefect_home.parent / "prefect.yaml").write_text(shipped, encoding="utf-8")
    kinds = served.get("api/collections/views/aggregate-worker-metadata").json()
    template = kinds["prefect"]["process"]["default_base_job_configuration"]
    served.post("work_pools/", name="assayline", type="process", base_job_template=template)
    assert served.prefect("--no-prompt", "deploy", "--all").finish().status == 0
    pooled = served.post("deployments/filter", work_pools={"name": {"any_": ["assayline"]}})
    return {deployment["name"]: deployment for deployment in pooled}


@pytest.fixture(scope="module")
def power_cut(tmp_path_factory, first_flow):
    """A `serve` without a password, whose server was killed together with a work pool's worker and run."""
    lab = Lab(tmp_path_factory.mktemp("pooled"))
    lab.write("a.csv", rows("POOLED"))
    with closing(Processes(lab.folder, tmp_path_factory.mktemp("processes"))) as processes:
        processes.take_over_home(first_flow.processes)
        served = Served(lab, processes, "--db", "other.duckdb", "--cron", "0 0 29 2 *")
        deployments = _deploy_as_shipped(served, lab)
        served.post(f"deployments/{deployments['nightly']['id']}/pause_deployment")  # It may be 02:00.
        with Workspace(lab.database).locked(0):  # The run waits for it.
            run_id = served.trigger(deployments["nightly"])
            served.prefect(*_WORKER)
            wait_for(lambda: "Running" in served.states(run_id), "the run to start", every=0.5)
            served.started.kill()  # First, so that it hears of no other's end.
            processes.close()
    return SimpleNamespace(served=served, deployments=deployments, run_id=run_id)


@pytest.fixture(scope="module")
def served(tmp_path_factory, power_cut):
    lab = Lab(tmp_path_factory.mktemp("served"))
    lab.write("night.csv", rows("A"))
    (lab.folder / "flows.py").write_text("raise SystemExit('a script of the user was imported')")
    (lab.folder / "password").write_text(":".join(_LOGIN) + "\r\n", encoding="utf-16")
    (lab.folder / "password").chmod(0o600)
    with closing(Processes(lab.folder, tmp_path_factory.mktemp("processes"))) as processes:
        processes.take_over_home(power_cut.served.processes)
        served = Served(lab, processes, "--cron", "* * * * *", "--password-file", "password", login=_LOGIN)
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
    assert httpx.post(f"{served.address}/api/flows/filter", **ANONYMOUS).status_code == 401
    assert "Access    by password" in served.started.err
    assert "WARNING" not in served.started.err
    assert _LOGIN[1] not in served.started.err + str(
        [each.cmdline() for each in served.started.descendants()]
    )


def test_without_a_password_it_says_that_it_is_open(power_cut):
    assert "open to all local users" in power_cut.served.started.err
    assert set(power_cut.deployments) == {"nightly", "backfill", "recompute"}  # Made with no password.


@pytest.mark.thorough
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
    assert not list(processes.prefect_home.rglob("*.db"))
    assert processes.beyond_loopback() == []


def test_a_share_that_is_away_is_retried_and_the_log_is_in_utf8(served, loaded):
    share = loaded.folder / "نتایج"
    where = {"paths": [str(share)], "database": str(loaded.database)}
    run_id = served.trigger(served.deployment("lab-"), **where, retries=10, retry_delay_seconds=0.5)
    served.started.wait_until_it_says("trying again in 0.5 s")
    loaded.write("arriving/c.csv", rows("C")).parent.rename(share)
    assert served.outcome(run_id)[0] == "COMPLETED"
    assert samples_in(loaded) == ["A", "B", "C"]
    assert f"{share} does not exist" in served.started.err


def test_a_run_that_is_cancelled_during_a_query_does_not_crash(served, loaded):
    loaded.write("endless", rows("C")).rename(loaded.inbox / "endless.csv")
    where = {"paths": [str(loaded.inbox)], "database": str(loaded.database)}
    run_id = served.trigger(served.deployment("lab-"), **where)
    served.started.wait_until_it_says("querying for ever")
    time.sleep(0.1)
    served.post(f"flow_runs/{run_id}/set_state", state={"type": "CANCELLING"})
    served.outcome(run_id)
    assert served.states(run_id)[-3:] == ["Running", "Cancelling", "Cancelled"]
    assert "stopped before it could finish" in loaded.cli("status").out


def test_the_shipped_deployment_runs_in_a_work_pool_after_a_power_cut(served, power_cut):
    assert served.states(power_cut.run_id)[-1] == "Running"
    run_id = served.trigger(power_cut.deployments["nightly"])
    assert served.prefect(*_WORKER).finish().status == 0
    assert served.states(run_id)[-1] == "Completed"
    assert samples_in(power_cut.served.lab) == ["POOLED"]


def test_every_parameter_is_described(power_cut):
    for deployment in power_cut.deployments.values():
        parameters = deployment["parameter_openapi_schema"]["properties"]
        assert "database" in parameters
        assert [name for name, schema in parameters.items() if not schema.get("description")] == []


@contextmanager
def _webhook():
    texts = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            texts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"])))["text"])
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server.server_port, texts
        server.shutdown()


def test_an_engineers_own_flows_folder_subflows_events_and_automation(served, lab, processes):
    lab.write("a.csv", rows("A") + "BAD,Abadan,2026-03-01,1,x,0,0,0\nOLD,Abadan,2025-05-20,1,850,0,0,0\n")
    (lab.folder / "flows").mkdir()
    shutil.copy(Path(__file__).with_name("users_flow.py"), lab.folder / "flows")
    examples = re.findall(r"```python\n(.*?)```", (_ROOT / "docs/prefect.md").read_text("utf-8"), re.DOTALL)
    with _webhook() as (port, texts):
        script = "\n".join(examples).replace("8065", str(port))
        (lab.folder / "main.py").write_text(f"{script}\nfrom flows.users_flow import evening\nevening()")
        quiet = {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"}
        out = processes.call("main.py", command=(sys.executable,), env=served.environment | quiet).out
        (text,) = wait_for(lambda: [text for text in texts if "inbox/a.csv" in text], "the automation")
    assert text.startswith("1 new: rejected_row\n")
    told = json.loads(out)

    assert told["returned"] == [3, lab.column("SELECT summary FROM runs")[0], 1, 1]
    assert samples_in(lab) == ["A"]  # 1404-02-31 is 21 May 2025.
    assert "the database's folder, share, does not exist" in told["database away"]
    assert not (lab.folder / "share").exists()
    assert "share does not exist" in told["inbox away"]
    state, artifact = served.outcome_of("assayline-nightly", parent_task_run_id={"is_null_": False})
    assert (state, "share does not exist" in artifact) == ("FAILED", True)
    status = lab.cli("status")
    assert (status.status, "share does not exist" in status.out) == (1, True)

    def events_of(database):
        def stored():
            events = served.events("assayline.attention.")
            return [each for each in events if each["payload"]["database"] == str(database)]

        return wait_for(stored, "the event to be stored", every=0.5)

    (event,) = events_of(lab.database)
    assert (event["event"], event["payload"]["run_id"]) == ("assayline.attention.rejected_row", 1)
    (event,) = events_of(lab.folder / "made-up.duckdb")
    assert event["event"] == "assayline.attention.overdue"
    assert event["payload"] == {
        "kind": "overdue",
        "count": 7,
        "examples": ["\\x1b[2J caf\\udce9", "x" * 499 + "…", "a", "b", "c"],
        "run_id": 41,
        "database": str(lab.folder / "made-up.duckdb"),
    }
    assert processes.beyond_loopback() == []


def test_a_scheduled_run_fires_and_leaves_its_summary(served):
    runs = wait_for(lambda: served.ended(**SCHEDULED), "the next minute's run", every=0.5)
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
