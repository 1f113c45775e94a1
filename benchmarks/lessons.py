"""Each lesson answers its slider within a second: the page's whole script, without a browser."""

import sys
import time

from measure import ROOT, verdict
from streamlit.testing.v1 import AppTest

sys.path.insert(0, str(ROOT))


def slowest_answer(page: AppTest) -> float:
    """Seconds, over both ends of every slider. Each move is to a position not seen before."""
    seconds = []
    for i in range(len(page.slider)):
        for end in (page.slider[i].min, page.slider[i].max):
            started = time.perf_counter()
            page.slider[i].set_value(int(end)).run()
            seconds.append(time.perf_counter() - started)
            if page.exception:
                sys.exit(page.exception[0].message)
    return max(seconds)


def main() -> bool:
    from sim.ui.lessons.catalogue import LESSONS

    page = AppTest.from_string("from sim.ui.pages.lessons import show; show()", default_timeout=60)
    page.run()
    met = []
    for name in LESSONS:
        page.selectbox("lessons.lesson").set_value(name).run()
        seconds = slowest_answer(page)
        met.append(verdict(f"Lesson {name}", f"{seconds:.2f} s", "1 s", seconds <= 1))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
