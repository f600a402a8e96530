"""Flows with no Prefect server set up, and commands that do without Prefect."""

import sqlite3
import sys
from contextlib import closing

import httpx
import psutil
import pytest

from tests.flows.orchestration.nights import rows, samples_in
from tests.flows.orchestration.processes import RUN, free_port, is_alive, wait_for
from tests.flows.orchestration.terminal import on_a_terminal

pytestmark = pytest.mark.slow


def _recorded(processes, query):
    with closing(sqlite3.connect(processes.prefect_home / "assayline/prefect.db")) as connection:
        return connection.execute(query).fetchall()


def test_a_first_run_is_a_quiet_flow(first_flow, sample_lab):
    lab, processes, shown = first_flow.lab, first_flow.processes, first_flow.shown
    summary = lab.column("SELECT summary FROM runs")[0]
    assert first_flow.status == 0, shown
    assert shown.replace("\r\n", "\n").endswith(f"{summary}\n")
    assert all("Loading" in line for line in shown.partition("Attention ")[0].splitlines() if line.strip())
    assert lab.state() == sample_lab.state()
    flows = "SELECT flow.name, state_type FROM flow_run JOIN flow ON flow.id = flow_id ORDER BY start_time"
    assert _recorded(processes, flows) == [("assayline-nightly", "COMPLETED")]
    tasks = _recorded(
        processes, "SELECT name FROM task_run WHERE state_type = 'COMPLETED' ORDER BY start_time"
    )
    stages = ["find files", "read, validate and compute", "store", "judge identity and precision", "publish"]
    assert [name.rpartition("-")[0] for (name,) in tasks] == stages
    (files,) = (line for line in summary.splitlines() if line.startswith("Files "))
    assert files in _recorded(processes, "SELECT data FROM artifact")[0][0]
    assert (f"run\n{summary}",) in _recorded(processes, "SELECT message FROM log")
    assert processes.beyond_loopback() == []


def test_the_users_own_prefect_is_left_alone(first_flow):
    assert {path: path.read_text() for path in first_flow.theirs} == first_flow.theirs
    in_home = {path.name for path in first_flow.processes.prefect_home.glob("[!.]*")}
    assert in_home == {"assayline", "prefect.db", "profiles.toml"}


def _password_of(server, client):
    """Having made sure that the server requires it, and that no command line shows it."""
    password = server.environ()["PREFECT_SERVER_API_AUTH_STRING"]
    user, secret = password.split(":")
    (port,) = (each.laddr.port for each in server.net_connections() if each.status == psutil.CONN_LISTEN)
    answers = [
        httpx.post(f"http://127.0.0.1:{port}/api/flows/filter", auth=login, trust_env=False, timeout=None)
        for login in (None, (user, "wrong"), (user, secret))
    ]
    assert [answer.status_code for answer in answers] == [401, 401, 200]
    assert secret not in str([server.cmdline(), client.process.args, client.out, client.err])
    return secret


@pytest.mark.thorough
def test_each_runs_server_has_a_password_of_its_own_and_either_process_may_die_first(
    lab, processes, first_flow
):
    processes.take_over_home(first_flow.processes)
    lab.write("new.csv", rows("NEW"))
    run = processes.paused("store#1", "backfill", "inbox")
    (server,) = run.descendants()
    password = _password_of(server, run)
    run.process.kill()
    wait_for(lambda: not is_alive(server), "the server to follow its parent")

    lab.write("newer.csv", rows("NEWER"))
    run = processes.paused("store#1", "run", "inbox", env={"PREFECT_CLIENT_MAX_RETRIES": "0"})
    (server,) = run.descendants()
    assert _password_of(server, run) != password
    server.kill()
    outcome = run.finish()
    assert (outcome.status, outcome.err.count("\n")) == (1, 1), outcome.err
    assert "failed during the run" in outcome.err
    assert samples_in(lab) == ["NEW", "NEWER"]
    assert processes.beyond_loopback() == []


@pytest.mark.thorough
def test_a_server_that_cannot_start_or_be_reached_is_named(loaded, processes):
    (processes.prefect_home / "assayline").mkdir(parents=True)
    (processes.prefect_home / "assayline/prefect.db").write_text("not a database" * 100)
    message = processes.call("run", "inbox", expect=1).err
    assert "embedded server could not start" in message
    assert "not a database" in message

    address = f"127.0.0.1:{free_port()}/api"
    profile = f'active = "a"\n[profiles.a]\nPREFECT_API_URL = "http://me:secret@{address}"'
    (processes.prefect_home / "profiles.toml").write_text(profile)
    message = processes.call("run", "inbox", expect=1).err
    assert f"http://{address} cannot be reached" in message
    assert "--no-prefect" in message
    assert "secret" not in message
    assert "cannot be reached" in loaded.cli("status").out


@pytest.mark.parametrize(
    "call", [("--help",), ("check", "inbox"), RUN, ("status",)], ids=lambda call: call[0]
)
def test_prefect_is_not_imported_unless_it_is_used(loaded, processes, call):
    loaded.write("new.csv", rows("C"))
    err = processes.call(*call, command=(sys.executable, "-X", "importtime", "-m", "assayline")).err
    packages = {line.split("|")[-1].strip().split(".")[0] for line in err.splitlines()}
    assert "flows" in packages
    assert not packages & {"prefect", "distributed"}


def test_a_backfill_shows_a_bar_on_a_terminal_and_lines_in_a_log(lab, processes):
    for name in "AB":
        lab.write(f"{name}.csv", rows(name))
    status, shown = on_a_terminal(processes, "backfill", "inbox", "--no-prefect", "--db", "other.duckdb")
    assert (status, "100% 2 rows ETA" in shown) == (0, True), shown
    log = processes.paused("store#1", "backfill", "inbox", "--no-prefect").finish().err
    assert [line.partition(", about")[0] for line in log.splitlines()[:2]] == [
        "loaded 50%: 1 row",
        "loaded 100%: 2 rows",
    ]
    assert "\x1b" not in log
    assert samples_in(lab) == ["A", "B"]
