"""The overview in Chromium, which can resolve no host."""

import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from reporting.layout.charts import BLUE
from reporting.layout.html import as_html
from tests.awkward import MARKUP, PERSIAN_LAB
from tests.reporting.pages import Page, document

pytestmark = pytest.mark.slow
_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--enable-logging=stderr",
    "--window-size=1100,7000",
)


@pytest.fixture
def browse(missing, tmp_path):
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        missing("Chromium is not on the path")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []

    def open_page():
        """The document as the browser built it, and its console. Leaves page.png and page.pdf."""
        outputs = (f"--screenshot={tmp_path / 'page.png'}", f"--print-to-pdf={tmp_path / 'page.pdf'}")
        profile, address = f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "page.html").as_uri()
        command = [program, *_FLAGS, *as_root, profile, *outputs, "--dump-dom", address]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True)
        return done.stdout, [line for line in done.stderr.splitlines() if ":CONSOLE" in line]

    return open_page


def test_page(awkward_lab, tmp_path, browse):
    # The page's policy refuses this picture, which shows that the console is being heard.
    planted = b'<object data="planted.png"></object>'
    (tmp_path / "page.html").write_bytes(as_html(document(awkward_lab)) + planted)
    built, console = browse()
    page = Page(built)
    assert ["planted.png" in line for line in console] == [True]
    assert MARKUP in page.text
    assert f"<bdi>{PERSIAN_LAB}</bdi>" in built
    for tag, attributes in page.elements:
        assert tag not in ("script", "link", "a", "iframe")
        assert attributes.get("src", "data:").startswith("data:")
    assert all(ElementTree.fromstring(chart).tag.endswith("svg") for chart in page.charts)

    # Only the charts have this colour.
    blue_pixels = (np.abs(imread(tmp_path / "page.png")[..., :3] - to_rgb(BLUE)).max(axis=2) < 0.004).sum()
    assert blue_pixels > 200
    width, height = re.search(
        rb"/MediaBox \[0 0 (\S+) (\S+)\]", (tmp_path / "page.pdf").read_bytes()
    ).groups()
    assert (float(width), float(height)) == pytest.approx((595, 842), abs=1.5)
