"""A running `assayline serve`, and what the tests ask of its Prefect server."""

import re
import sys

import httpx

from tests.flows.orchestration.processes import PATIENCE_SECONDS, wait_for

ANONYMOUS = {"trust_env": False, "timeout": PATIENCE_SECONDS}
SCHEDULED = {"tags": {"all_": ["auto-scheduled"]}}
_PREFECT = (sys.executable, "-m", "prefect")


class Served:
    def __init__(self, lab, processes, *options, login=None):
        self.lab, self.processes, self._request = lab, processes, ANONYMOUS | {"auth": login}
        self.started = processes.start(
            *("serve", "inbox", "--timezone", "Asia/Tehran", "--port", "0", *options),
            command=(sys.executable, "-P", "-m", "assayline"),
            # The code page is that of redirected output on Windows.
            env={"PREFECT_RUNNER_POLL_FREQUENCY": "1", "PYTHONIOENCODING": "cp1252"},
        ).wait_until_it_says("Ctrl-C")
        self.address = re.search(r"UI +(\S+)", self.started.err)[1]
        self.environment = {"PREFECT_API_URL": f"{self.address}/api", "DO_NOT_TRACK": "1"}
        if login:
            self.environment["PREFECT_API_AUTH_STRING"] = ":".join(login)

    def prefect(self, *arguments):
        """Starts Prefect's own command, away from the lab's folder."""
        elsewhere = self.processes.prefect_home.parent
        return self.processes.start(*arguments, command=_PREFECT, cwd=elsewhere, env=self.environment)

    def get(self, path):
        return httpx.get(f"{self.address}/{path}", follow_redirects=True, **self._request).raise_for_status()

    def post(self, path, **body):
        def answer():
            response = httpx.post(f"{self.address}/api/{path}", json=body, **self._request)
            # That is how the server says that its database is busy, and Prefect's own client asks again.
            return response.status_code != httpx.codes.SERVICE_UNAVAILABLE and response

        return wait_for(answer, "the server", every=0.5).raise_for_status().json()

    def deployment(self, name):
        (found,) = self.post("deployments/filter", deployments={"name": {"like_": name}})
        return found

    def trigger(self, deployment, **parameters):
        return self.post(f"deployments/{deployment['id']}/create_flow_run", parameters=parameters)["id"]

    def ended(self, **criteria):
        criteria["state"] = {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}
        return self.post("flow_runs/filter", flow_runs=criteria, sort="START_TIME_ASC")

    def pause_once_it_has_fired(self):
        """A run each minute would take the other tests' processor."""
        deployment = self.deployment("lab-")
        if not deployment["paused"] and self.ended(**SCHEDULED):
            self.post(f"deployments/{deployment['id']}/pause_deployment")

    def outcome(self, run_id):
        (run,) = wait_for(lambda: self.ended(id={"any_": [run_id]}), "the flow run to end", every=0.5)
        self.pause_once_it_has_fired()
        wanted = {"flow_run_id": {"any_": [run_id]}, "type": {"any_": ["markdown"]}}
        artifacts = self.post("artifacts/filter", artifacts=wanted)
        return run["state_type"], "".join(artifact["data"] for artifact in artifacts)

    def outcome_of(self, flow, **criteria):
        (run,) = self.post(
            "flow_runs/filter",
            flows={"name": {"any_": [flow]}},
            flow_runs=criteria,
            sort="START_TIME_DESC",
            limit=1,
        )
        return self.outcome(run["id"])

    def states(self, run_id):
        return [state["name"] for state in self.get(f"api/flow_run_states/?flow_run_id={run_id}").json()]

    def events(self, prefix):
        return self.post("events/filter", filter={"event": {"prefix": [prefix]}})["events"]
