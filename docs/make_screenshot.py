"""Takes the manual's picture of the app, as a projector shows it: `make screenshot`. It needs `chromium`."""

import shutil
import socket
import subprocess
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

path = Path(__file__).with_name("pictures") / "app.png"
with socket.create_server(("127.0.0.1", 0)) as probe:
    port = probe.getsockname()[1]
command = [sys.executable, "-u", "-m", "systems", "app", "--port", str(port), "--no-browser"]
with subprocess.Popen(command, stdout=subprocess.PIPE) as server, sync_playwright() as playwright:
    try:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(120_000)
        server.stdout.readline()  # which says that it is ready
        page.wait_for_timeout(1000)
        page.goto(f"http://127.0.0.1:{port}")
        page.wait_for_selector(".trace svg")
        page.get_by_role("button", name="Sweep").click()
        page.get_by_text("Done").wait_for()
        page.wait_for_selector(".curves:not(.busy)")
        page.screenshot(path=path)
    finally:
        server.terminate()
Image.open(path).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
