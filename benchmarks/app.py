"""The results of germany-2019 open within three seconds: `python benchmarks/app.py`.

It times the app's script, without a browser, from naming the folder on the Start page to the
Summary and then the Market page. The run is made by another process, so nothing of it is warm.
"""

import sys
import tempfile
import time
from pathlib import Path

from measure import ROOT, reference, verdict, wattfolio
from streamlit.testing.v1 import AppTest
from streamlit.util import calc_hash

sys.path.insert(0, str(ROOT))


def main() -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out")
        wattfolio("run", reference("cases/germany-2019"), "--out", out)
        tab = AppTest.from_file(str(ROOT / "app.py"), default_timeout=60).run()
        tab.text_input[0].set_value(str(out))
        started = time.perf_counter()
        tab.button("open.folder").click().run()
        tab._page_hash = calc_hash("market")
        tab.run()
        seconds = time.perf_counter() - started
    if tab.exception or tab.error or not tab.get("plotly_chart"):
        sys.exit("The Market page drew nothing")
    return verdict("Opening germany-2019", f"{seconds:.1f} s", "3 s", seconds <= 3)


if __name__ == "__main__":
    sys.exit(not main())
