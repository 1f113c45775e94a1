"""Every chart, by the page of the app and the part of the report that shows it."""

from sim.results.results import Results
from sim.views.charts import cascades, companies, decide, investment, market
from sim.views.view import Topic

PARTS = {
    "market": market.TOPICS,
    "portfolios": (*cascades.TOPICS, *investment.TOPICS),
    "companies": companies.TOPICS,
    "decide": decide.TOPICS,
}


def topics_for(results: Results, part: str) -> list[Topic]:
    return [topic for topic in PARTS[part] if topic.charts_for(results)]


def parts_for(results: Results) -> list[str]:
    """The parts that have something to show, the most telling first."""
    return [part for part in PARTS if topics_for(results, part)]
