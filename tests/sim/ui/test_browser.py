"""The served app, in a real browser. WATTFOLIO_COMMAND may name an installed `wattfolio`."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import sim
from tests.helpers.runs import ODD, odd_payoffs, run_of
from tests.support import ROOT

pytestmark = pytest.mark.slow
playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE_S = 90


@pytest.fixture(scope="module")
def browser():
    if not (path := next(filter(None, map(shutil.which, BROWSERS)), None)):
        pytest.skip(f"needs a browser on PATH: one of {', '.join(BROWSERS)}")
    expect.set_options(timeout=PATIENCE_S * 1000)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def window(browser):
    """Tabs that share cookies and storage, and may ask only this computer for anything."""
    context, asked = browser.new_context(viewport={"width": 1366, "height": 900}), []
    context.set_default_timeout(PATIENCE_S * 1000)

    def refuse(route):
        asked.append(route.request.url)
        route.abort()

    context.route(re.compile(r"^https?://(?!localhost:)"), refuse)
    yield context
    context.close()
    assert not asked


@pytest.fixture(scope="module")
def address(browser, tmp_path_factory):
    with socket.socket() as free:
        free.bind(("localhost", 0))
        port = free.getsockname()[1]
    command, env = [sys.executable, "-m", "sim"], {**os.environ, "PYTHONPATH": str(ROOT)}
    if installed := os.environ.get("WATTFOLIO_COMMAND"):
        command = [str(Path(shutil.which(installed) or installed).absolute())]
        del env["PYTHONPATH"]
    folder = tmp_path_factory.mktemp("elsewhere")
    command += ["app", "--port", str(port), "--no-browser"]
    with subprocess.Popen(command, cwd=folder, env=env) as server:
        try:
            _await_port(port, server)
            yield f"http://localhost:{port}"
        finally:
            server.terminate()
    assert not list(folder.iterdir())


def _await_port(port, server):
    deadline = time.monotonic() + PATIENCE_S
    while server.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if not probe.connect_ex(("localhost", port)):
                return
        time.sleep(0.2)
    pytest.fail("the app did not start")


def visit(tab, title):
    tab.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()


def downloaded(tab, button):
    with tab.expect_download() as download:
        button.click()
    return download.value.path()


def test_run_an_example_move_a_slider_and_download_a_table(window, address):
    tab = window.new_page()
    tab.goto(address)
    tab.locator(".st-key-run-ranking-projects button").click()
    expect(tab.get_by_role("heading", name="Summary")).to_be_visible()
    visit(tab, "Decide")
    expect(tab.get_by_text("Hurwicz's pessimism is 0.75")).to_be_visible()
    tab.get_by_role("slider", name="Pessimism").press("Home")
    expect(tab.get_by_text("Hurwicz's pessimism is 0.", exact=False).first).not_to_contain_text(
        "is 0.75"
    )
    expect(tab.locator('[data-test-script-state="notRunning"]')).to_be_visible()
    table = pd.read_csv(downloaded(tab, tab.locator(".st-key-download-ranking button")))
    optimist, usual = (
        sim.run(sim.load("ranking-projects", {"pessimism": level})).ranking["hurwicz"].tolist()
        for level in (0, 0.75)
    )
    assert table["hurwicz"].tolist() == pytest.approx(optimist) != usual

    other = window.new_page()
    other.goto(f"{address}/summary")
    expect(other.get_by_text("Nothing has been run yet")).to_be_visible()


def test_a_run_is_cancelled(window, address):
    tab = window.new_page()
    tab.goto(address)
    tab.locator(".st-key-run-wind-hedge button").click()
    tab.get_by_role("button", name="Cancel").click()
    expect(tab.get_by_text("More settings")).to_be_visible()
    visit(tab, "Summary")
    expect(tab.get_by_text("Nothing has been run yet")).to_be_visible()


def test_an_uploaded_table_is_edited_and_its_names_stay_text(window, address, tmp_path):
    odd_payoffs().to_csv(tmp_path / "payoffs.csv", index=False)
    tab = window.new_page()
    tab.goto(address)
    tab.get_by_text("Open a study or results of your own").click()
    with tab.expect_response(lambda response: "upload_file" in response.url):
        tab.locator("input[type=file]").set_input_files(tmp_path / "payoffs.csv")
    tab.get_by_role("button", name="Open the upload").click()
    tab.get_by_role("tab", name="Tables").click()
    grid = tab.locator(".dvn-scroller")
    grid.dblclick(position={"x": grid.bounding_box()["width"] - 30, "y": 52})
    tab.locator(".gdg-input").fill("77")
    tab.keyboard.press("Enter")
    expect(tab.get_by_role("button", name="Undo all changes").first).to_be_enabled()
    expect(tab.get_by_role("button", name="Download as CSV")).to_have_count(0)  # it allows formulas
    tab.locator(".st-key-run-study button").click()
    expect(tab.get_by_role("heading", name="Summary")).to_be_visible()
    visit(tab, "Decide")
    expect(tab.locator(".heatmap-label").get_by_text("77")).to_be_visible()
    expect(tab.locator(".ytick").get_by_text(ODD).first).to_be_visible()
    expect(tab.get_by_text(f"Importance of {ODD}"[:15]).first).to_be_visible()
    assert (
        not tab.get_by_test_id("stMain").locator("a[href='http://localhost/'], em, .katex").count()
    )


def test_the_report_opens_offline(window, tmp_path):
    out = run_of("odd names").save(tmp_path / "out", report=True)
    window.set_offline(True)
    tab, errors = window.new_page(), []
    tab.on("pageerror", lambda error: errors.append(error))
    tab.goto((out / "report.html").as_uri())
    expect(tab.get_by_role("heading", level=1)).to_have_text(ODD)
    expect(tab.locator(".legendtext").first).to_have_text(ODD)
    assert tab.locator(".js-plotly-plot").count() == tab.locator(".chart").count() > 4
    assert not errors
