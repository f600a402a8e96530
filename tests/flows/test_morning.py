"""The morning after a run: be told, set a reading aside, acknowledge, approve and issue. All is made up.

The mail server and the web server are real ones, on loopback.
"""

import email
import email.policy
import json
import shutil
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest
from aiosmtpd.controller import Controller

from tests.reporting.pages import Page
from tests.support import Lab

SECRET = "s3cr3t-w0rd"
ODD = "<b>S&2</b>"
SETTINGS = """
[report]
require_approval = true
[notify]
urls = ["mailto://127.0.0.1:{mail}?from=lab@example.org&to=boss@example.org", "json://me:{secret}@127.0.0.1:{web}/"]
[[specification]]
name = "Gas oil"
[specification.limits]
sulfur_mass_pct = {{ max = 10.0, unit = "mg/kg", r = 0.9, R = 2.2 }}
flash_point_c = {{ min = 55 }}
"""
LOG = f"""\
Sample,Date,Sulfur (mg/kg),Flash point (°C)
S-1,2026-03-02,7.0,60
S-1,2026-03-02,8.9,
{ODD},2026-03-02,12.4,61
"""


class Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.is_up:
            self.server.received.append(body)
        self.send_response(200 if self.server.is_up else 503)
        self.end_headers()

    def log_message(self, *_):
        pass


class Mailbox(list):
    async def handle_DATA(self, _server, _session, envelope):  # noqa: N802
        self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@pytest.fixture(scope="module")
def servers():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    smtp = Controller(mailbox := Mailbox(), hostname="127.0.0.1", port=port, ready_timeout=30)
    smtp.start()
    with HTTPServer(("127.0.0.1", 0), Hook) as web:
        web.received, web.is_up = [], False
        threading.Thread(target=web.serve_forever, daemon=True).start()
        yield SimpleNamespace(mailbox=mailbox, mail_port=port, web=web)
        web.shutdown()
    smtp.stop()


@pytest.fixture(scope="module")
def story(tmp_path_factory, servers):
    lab, steps = Lab(tmp_path_factory.mktemp("morning")), {}
    settings = SETTINGS.format(mail=servers.mail_port, web=servers.web.server_port, secret=SECRET)
    lab.configure(settings)

    def step(name, *call, expect=0):
        outcome = lab.cli(*call)
        assert outcome.status == expect, outcome.err
        steps[name] = SimpleNamespace(
            said=outcome.out + outcome.err,
            items=lab.rows("SELECT item_id, kind, sample_id FROM attention ORDER BY 1"),
            state=lab.rows("SELECT state, conforms FROM samples WHERE sample_id = 'S-1'")[0],
            told=(len(servers.mailbox), len(servers.web.received)),
        )

    run = ("run", "inbox", "--no-prefect")
    issue = ("report", "--sample", "S-1", "--certificate", "--issue", "--output", "c.html")
    lab.write("log.csv", LOG)
    step("night", *run)
    step("status", "status", "--fail-on-attention", expect=1)
    servers.web.is_up = True
    step("quiet night", *run)
    step("show", "show", "S-1")
    (bad,) = lab.column("SELECT observation_id FROM observations WHERE round(value * 1e4, 1) = 8.9")
    step("set aside", "retract", "--observation", bad, "--reason", "bubble in the cup", "--by", "Analyst A")
    step("acknowledged", "acknowledge", "1", "--reason", "customer told", "--by", "Manager M")
    step("calm", "status", "--fail-on-attention")
    step("unapproved", *issue, expect=1)
    step("approved", "approve", "--sample", "S-1", "--by", "Manager M")
    shutil.copy(lab.database, lab.folder / "backup")
    step("issued", *issue, "--by", "Clerk C")
    certificate = Page((lab.folder / "c.html").read_text("utf-8")).text

    header, first, second, third = LOG.splitlines(keepends=True)
    lab.write("log.csv", header + second + first.replace(",60", ",62") + third.replace("12.4", "13.0"))
    step("corrected", *run)
    step("lapsed", *issue, expect=1)
    step("restored", "restore", "--observation", bad, "--reason", "it was sound")
    decisions = lab.rows("SELECT decided_by, action, reason FROM decisions ORDER BY decided_at")
    stored = lab.database.read_bytes(), lab.column("SELECT configuration || summary FROM runs")

    lab.configure(settings + '[report.x]\n[[control]]\nsample_id = "QC"')
    step("failed", *run, expect=2)
    lab.configure(settings.replace("true", 'false\nlanguage = "fa"'))
    shutil.copy(lab.folder / "backup", lab.database)
    step("after a backup", "report", "--sample", ODD, "--issue", "--output", "other.html")
    return SimpleNamespace(
        lab=lab, steps=steps, bad=bad, certificate=certificate, decisions=decisions, stored=stored
    )


def test_the_summary_starts_with_what_needs_a_person(story):
    night = story.steps["night"]
    assert night.items == [(1, "does_not_conform", ODD), (2, "withheld", "S-1"), (3, "repeatability", "S-1")]
    assert night.said.startswith("Attention 3 new items")
    assert f"[1] {ODD}: sulfur 12.4 mg/kg does not conform to 'Gas oil'" in night.said
    assert story.steps["quiet night"].items == night.items
    assert story.steps["quiet night"].said.startswith("Attention nothing new; 3 items still open")


def test_each_address_is_told_once_and_a_failure_to_send_fails_nothing(story):
    assert "address 2 of [notify] was not told" in story.steps["night"].said
    assert "address 2 of [notify] was not told" in story.steps["status"].said
    assert [story.steps[name].told for name in ("night", "quiet night", "issued")] == [(1, 0), (1, 1), (1, 1)]


def test_users_text_stays_text_in_a_message(story, servers):
    mail, hook = servers.mailbox[0], servers.web.received[0]
    assert mail["Subject"] == hook["title"] == "Assayline, lab.duckdb: 3 new items need attention"
    assert f"[1] {ODD}: sulfur 12.4 mg/kg" in hook["message"]
    assert mail.get_content_type() == "text/plain"
    assert f"[1] {ODD}: sulfur 12.4 mg/kg" in mail.get_content()


def test_a_run_that_fails_is_told_even_for_a_fault_in_the_configuration(story, servers):
    before, after = story.steps["restored"].told, story.steps["failed"].told
    assert after == (before[0] + 1, before[1] + 1)
    assert servers.web.received[after[1] - 1]["title"].endswith("a run failed")
    assert "unknown key 'x'" in servers.web.received[after[1] - 1]["message"]


def test_a_message_is_in_the_labs_language(story, servers):
    assert story.steps["after a backup"].told[0] == len(servers.mailbox)
    assert "نیاز به رسیدگی دارد" in servers.mailbox[-1]["Subject"]


def test_the_password_is_nowhere(story):
    content, texts = story.stored
    assert all('"json://…"' in text for text in texts)
    beside = [path.read_text("utf-8") for path in story.lab.folder.glob("lab.duckdb.work/*.json")]
    assert not [text for text in (*texts, *beside, *(s.said for s in story.steps.values())) if SECRET in text]
    assert SECRET.encode() not in content


def test_show_has_the_id_that_retract_takes(story):
    assert f"8.9 [{story.bad}]" in story.steps["show"].said
    assert "[3] sulfur: 2 results of one operator and day differ" in story.steps["show"].said


def test_an_item_closes_when_its_cause_goes_or_it_is_acknowledged(story):
    assert story.steps["set aside"].items == [(1, "does_not_conform", ODD)]
    assert story.steps["set aside"].state == ("complete", True)
    assert story.steps["acknowledged"].items == []


def test_only_an_approved_sample_is_issued_and_its_certificate_names_who_decided(story):
    assert "is not approved" in story.steps["unapproved"].said
    states = [story.steps[name].state[0] for name in ("unapproved", "approved", "issued")]
    assert states == ["complete", "approved", "issued"]
    assert "Approved by Manager M" in story.certificate
    assert (
        "the reading 8.9 mg/kg of 2026-03-02 was set aside by Analyst A: bubble in the cup"
        in story.certificate
    )


def test_a_correction_lapses_the_approval_and_outdates_the_report(story):
    corrected = story.steps["corrected"]
    assert corrected.state == ("complete", True)
    assert "has changed since" in story.steps["lapsed"].said
    assert "report 1, revision 1, is outdated" in corrected.said
    assert "flash point changed from 60 to 62 °C" in corrected.said
    assert (1, "does_not_conform", ODD) in corrected.items  # Its figure has changed.


def test_a_reading_stays_aside_when_its_row_moves_and_can_be_restored(story):
    assert story.steps["corrected"].state[1] is True
    assert story.steps["restored"].state[1] is None


def test_every_decision_is_on_record(story):
    *named, (login, action, _) = story.decisions
    assert named == [
        ("Analyst A", "retracted", "bubble in the cup"),
        ("Manager M", "acknowledged", "customer told"),
        ("Manager M", "approved", None),
        ("Clerk C", "issued", None),
    ]
    assert login
    assert action == "restored"


def test_a_restored_backup_does_not_give_a_number_out_again(story):
    register = story.lab.rows("SELECT report_number, sample_id, outdated FROM issued_reports ORDER BY 1")
    assert register == [(1, "S-1", True), (2, ODD, False)]
