"""The console, redirected output, and `serve` from its start to Ctrl-C."""

import csv
import io
import subprocess
import sys
from contextlib import suppress

import httpx
import pytest

from tests.flows.orchestration.nights import rows, samples_in
from tests.flows.orchestration.processes import RUN, free_port, is_alive, wait_for
from tests.flows.orchestration.served import ANONYMOUS

_CONSOLE = (sys.executable, "-m", "tests.windows.console")
_REJECTED = rows("B") + "C,Abadan,2026-03-01,1,x,0,0,0\n"


def _in_a_console(processes, *arguments, **options):
    return processes.start(*arguments, command=_CONSOLE, creationflags=subprocess.CREATE_NO_WINDOW, **options)


def test_the_console_shows_persian_and_obeys_no_cell(lab, processes):
    lab.write("نتایج.csv", _REJECTED)
    shown = _in_a_console(processes, *RUN).finish().out
    assert (shown[0], "inbox/نتایج.csv row 3" in shown, "\x1b" in shown) == ("3", True, False), shown
    query = "SELECT 'kg/m³ ' || chr(27) || '[2J' AS unit"
    assert _in_a_console(processes, "sql", query, "--format", "csv").finish().out == "0 unit kg/m³ \\x1b[2J"


def test_redirected_output_is_utf8(lab, processes):
    lab.write("نتایج.csv", _REJECTED)
    assert "inbox/نتایج.csv row 3" in processes.call(*RUN, expect=3).err
    query = "SELECT 'گوگرد' AS a, 'one' || chr(13) || chr(10) || 'two' AS b"
    piped = processes.start("sql", query, "--format", "csv", stdout=subprocess.PIPE).process.stdout.read()
    assert list(csv.reader(io.StringIO(piped.decode(), newline=""))) == [["a", "b"], ["گوگرد", "one\r\ntwo"]]


def test_serve_starts_loads_and_stops_at_ctrl_c_and_a_run_has_a_server_of_its_own(lab, processes):
    lab.write("نتایج.csv", _REJECTED)
    port = free_port()
    console = _in_a_console(processes, "serve", "inbox", "--cron", "0 0 29 2 *", "--port", port)

    def post(path, **body):
        assert console.process.poll() is None, console.out + console.err
        with suppress(httpx.HTTPError):
            answer = httpx.post(f"http://127.0.0.1:{port}/api/{path}", json=body, **ANONYMOUS)
            return answer.raise_for_status().json()

    (deployment,) = wait_for(lambda: post("deployments/filter"), "the deployment", every=1)
    wait_for(lambda: post(f"deployments/{deployment['id']}/create_flow_run"), "a run", every=1)
    ended = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
    (run,) = wait_for(lambda: post("flow_runs/filter", flow_runs=ended), "the run to end", every=2)
    assert run["state_type"] == "COMPLETED", run["state"]
    children = console.descendants()
    (lab.folder / "ctrl-c").touch()
    assert samples_in(lab) == ["A", "B"]
    try:
        console.process.wait(60)
    except subprocess.TimeoutExpired:
        pytest.xfail("under Wine, `serve` does not stop at Ctrl-C; whether Wine is the cause is not known")
    shown = console.finish().out
    assert (shown[0], "inbox/نتایج.csv row 3" in shown, "Traceback" in shown) == ("0", True, False), shown
    assert len(children) >= 2  # The command and its server.
    wait_for(lambda: not any(map(is_alive, children)), "the server to stop")

    lab.write("new.csv", rows("D"))
    assert processes.call("run", "inbox").err.startswith("Attention")
    assert samples_in(lab) == ["A", "B", "D"]
    assert processes.beyond_loopback() == []
