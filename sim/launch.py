"""Starting the app's server."""

import subprocess
import sys
from os import PathLike
from pathlib import Path

from sim.results.opening import open_results

_SCRIPT = Path(__file__).resolve().parents[1] / "app.py"
_OPTIONS = {
    "server.address": "localhost",
    "server.fileWatcherType": "none",
    "server.showEmailPrompt": "false",
    "browser.gatherUsageStats": "false",
    "client.toolbarMode": "viewer",
}


def app(
    results: str | PathLike[str] | None = None, *, port: int | None = None, browser: bool = True
) -> int:
    """Serve the app on localhost until interrupted, and return the server's exit status."""
    command = [sys.executable, "-m", "streamlit", "run", str(_SCRIPT)]
    command += [f"--{option}={value}" for option, value in _OPTIONS.items()]
    if port is not None:
        command.append(f"--server.port={port}")
    if not browser:
        command.append("--server.headless=true")
    if results is not None:
        open_results(results)
        command += ["--", str(Path(results).resolve())]
    with subprocess.Popen(command) as server:
        try:
            return server.wait()
        except KeyboardInterrupt:
            return 0
        finally:
            server.terminate()
