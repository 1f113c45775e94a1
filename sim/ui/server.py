"""Starting the app's server."""

import os
import subprocess
import sys
from os import PathLike
from pathlib import Path

from sim.commands.load import open_results

_SCRIPT = Path(__file__).resolve().parents[2] / "app.py"
_OPTIONS = {
    "server.address": "localhost",
    "server.fileWatcherType": "none",
    "server.showEmailPrompt": "false",
    "browser.gatherUsageStats": "false",
    "client.toolbarMode": "viewer",
    "client.showErrorDetails": "none",
    "theme.light.primaryColor": "#0072B2",
    "theme.dark.primaryColor": "#2B8CCB",
}
# In the environment, where a Streamlit that lacks one of them takes no offence.
_GUARDS = {
    # A grid's own export would let a name such as =A1 become a formula. Ours do not.
    "STREAMLIT_CLIENT_DISABLE_DATA_EXPORT": "true",
    # A web page cannot then reach the app by pointing its own name at this computer.
    "STREAMLIT_SERVER_ALLOWED_HOSTS": "localhost 127.0.0.1",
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
        command += ["--", "--results", str(Path(results).resolve())]
    with subprocess.Popen(command, env=os.environ | _GUARDS) as server:
        try:
            return server.wait()
        except KeyboardInterrupt:
            return 0
        finally:
            server.terminate()
