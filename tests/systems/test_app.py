"""The app in a real browser. Where CI is set, a missing Chromium is a failure."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect, sync_playwright

from systems.studies import NAMES
from tests.helpers import ROOT, run_python

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]
expect.set_options(timeout=90_000)

#: The command, with one study made to fail.
SERVER = """
import sys
from systems.cli import main
from systems.studies import gray_mapping
gray_mapping.solve = lambda study: int("<b>broken</b>")
main(sys.argv[1:])
"""


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}
    command = [sys.executable, "-c", SERVER, "app", "--port", str(port), "--no-browser"]
    with subprocess.Popen(
        command, cwd=tmp_path_factory.mktemp("app"), env=environment | {"PYTHONPATH": ROOT}
    ) as server:
        try:
            while server.poll() is None:
                with socket.socket() as client:
                    if client.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser, address):
    """Opens tabs, none of which may ask for anything but the app."""
    context, requests = browser.new_context(), []
    context.on("request", lambda request: requests.append(request.url))

    def open_tab(path):
        page = context.new_page()
        page.set_default_timeout(90_000)
        page.goto(address + path)
        page.wait_for_function("window.did_handshake")
        return page

    yield open_tab
    context.close()
    assert [url for url in requests if not url.startswith((address, "data:", "blob:"))] == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose(page, menu, choice):
    page.get_by_label(menu, exact=True).click()
    page.get_by_role("option", name=choice, exact=True).click()
    expect(page.get_by_role("listbox")).to_have_count(0)


def test_a_study_runs_and_its_report_downloads(visit):
    page = visit("/studies")
    expect(page.locator(".q-card")).to_have_count(len(NAMES))
    page.get_by_text("hamming-16qam").click()
    page.wait_for_url("**/hamming-16qam")
    page.wait_for_function("window.did_handshake")
    press(page, "Run")
    expect(page.locator(".status")).to_have_text("Done")
    expect(page.get_by_text("The crossover is at Eb/N0 = 6.63 dB")).to_be_visible()
    expect(page.locator(".picture img")).to_have_count(3)
    expect(page.get_by_alt_text("G = [1, 1, 0, 1, 0, 0, 0;")).to_be_visible()
    expect(page.locator(".equation").first.get_by_alt_text("SER = 1 − ")).to_be_visible()
    with page.expect_download() as download:
        press(page, "Download the report")
    assert "It gains 0.56 dB" in download.value.path().read_text(encoding="utf-8")
    page.get_by_text("All studies").click()
    expect(page.locator(".q-card")).to_have_count(len(NAMES))


def test_a_failure_is_a_message_and_a_file_is_no_study(visit):
    page = visit("/studies/gray-mapping")
    press(page, "Run")
    expect(page.locator(".status")).to_contain_text("Failed: invalid literal for int() with base 10: '<b>broken</b>'")
    expect(page.get_by_role("button", name="Run")).to_be_enabled()
    expect(visit("/studies/conftest.py").get_by_text("There is no study named")).to_be_visible()


def test_a_run_is_cancelled_while_another_tab_works_apart(visit):
    running, other = visit("/"), visit("/")
    expect(running.locator(".diagram")).to_contain_text("Hamming")
    running.get_by_label("Points").fill("20:40")
    choose(running, "Most bits", "1e9")
    press(running, "Sweep")
    expect(running.locator(".status")).to_contain_text("frame errors in")
    choose(other, "Code", "repetition:3")
    expect(other.locator(".diagram")).to_contain_text("Repetition")
    press(running, "Cancel")
    expect(running.locator(".status")).to_have_text("Cancelled")
    expect(running.locator(".counts")).to_contain_text("interrupted")
    expect(running.locator(".diagram")).to_contain_text("Hamming")
    expect(other.locator(".status")).to_have_text("")


def test_the_switch_estimates_low_rates(visit):
    page = visit("/")
    choose(page, "Code", "none")
    choose(page, "Modulation", "qpsk")
    expect(page.locator(".diagram")).to_contain_text("QPSK")
    page.get_by_label("Points").fill("13")
    page.get_by_text("Estimate low rates").click()
    press(page, "Sweep")
    expect(page.locator(".status")).to_have_text("Done")
    expect(page.locator(".counts")).to_contain_text(re.compile(r"1\.\d+e-10"))
    press(page, "Show the Python")
    expect(page.locator(".script")).to_contain_text("link.estimate(")


def test_building_a_link(visit, tmp_path):
    page = visit("/")
    choose(page, "Code", "none")
    choose(page, "Modulation", "qpsk")
    expect(page.locator(".diagram")).to_contain_text("QPSK")
    page.get_by_label("Points").fill("__import__('os')")
    press(page, "Sweep")
    expect(page.locator(".status")).to_contain_text("is not a range")
    page.get_by_label("Points").fill("2:9")
    press(page, "Sweep")
    expect(page.locator(".status")).to_have_text("Done")
    press(page, "Keep this curve")

    choose(page, "Code", "hamming:15,11")
    expect(page.locator(".diagram")).to_contain_text("Hamming (15,11)")
    before = [page.locator(part).inner_html() for part in (".cloud", ".trace")]
    page.get_by_role("slider").click(position={"x": 1, "y": 12})
    expect(page.locator(".level")).to_have_text("Eb/N0 = -4 dB")
    assert all(page.locator(part).inner_html() != old for part, old in zip((".cloud", ".trace"), before, strict=True))
    page.locator(".diagram #wire-1").click()
    expect(page.locator(".subject")).to_have_text("From Encoder to Mapper")
    expect(page.locator(".explanation")).to_have_text(re.compile("^[01]{15} [01]{15}$"))
    page.locator(".diagram #block-1").click()
    expect(page.locator(".explanation")).to_contain_text("Corrects one error in a word")

    press(page, "Sweep")
    expect(page.locator(".counts")).to_contain_text("against 1: uncoded QPSK")
    expect(page.locator(".status")).to_have_text("Done")
    expect(page.locator(".counts table").first).to_contain_text(re.compile(r"\d\.\d\d dB\s*\d\.\d\d dB"))
    press(page, "Show the Python")
    expect(page.locator(".script")).to_contain_text("Hamming(15, 11)")
    (tmp_path / "shown.py").write_text(page.locator(".script").inner_text(), encoding="utf-8")
    printed = [line.split() for line in run_python(tmp_path / "shown.py").stdout.splitlines()[3:]]
    rows = page.locator(".counts table").last.locator("tbody tr").all_inner_texts()
    assert len(printed) == 8
    assert [row.split() for row in rows] == printed
