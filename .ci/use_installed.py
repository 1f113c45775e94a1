"""Uses the Wattfolio that is installed beside this Python: runs an example, and serves the app."""

import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from importlib import metadata
from pathlib import Path

from streamlit.testing.v1 import AppTest

import sim
import wattfolio

COMMAND = Path(sys.executable).with_name("wattfolio")


def answers(url: str) -> bool:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(120):
        try:
            return direct.open(url, timeout=5).status == 200
        except OSError:
            time.sleep(0.5)
    return False


installed = Path(sim.__file__).resolve().parents[1]
assert installed.is_relative_to(Path(sys.prefix).resolve()), (
    f"{installed} is not the installed copy"
)
said = subprocess.check_output([COMMAND, "--version"], text=True)
assert said == f"wattfolio {metadata.version('wattfolio')}\n", said
with tempfile.TemporaryDirectory() as folder:
    subprocess.run([COMMAND, "run", "iberia"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    assert len(wattfolio.open_results(Path(folder, "results", "iberia")).prices) == 8760
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    serve = [COMMAND, "app", "results/iberia", "--no-browser", "--port", str(port)]
    with subprocess.Popen(serve, cwd=folder, stdout=subprocess.DEVNULL) as server:
        try:
            assert answers(f"http://localhost:{port}/_stcore/health"), "the app does not answer"
        finally:
            server.terminate()
page = AppTest.from_file(str(installed / "app.py"), default_timeout=120).run()
assert not page.exception, page.exception
