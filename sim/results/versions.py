"""The version of Wattfolio, and of all that its results depend on."""

import platform
from importlib import metadata

__version__ = "0.4.0"

_PACKAGES = ("highspy", "mesa", "numpy", "pandas", "pyomo", "scipy", "simpy")


def versions() -> dict[str, str]:
    found = {"python": platform.python_version(), "wattfolio": __version__}
    for package in _PACKAGES:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = "not installed"
    return found
