"""What has no effect in an experiment: in the study itself, an alternative or a scenario."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any

from sim.errors import Problem
from sim.experiments.design import Design
from sim.study.effects import Effects, Setting, warnings_of
from sim.study.study import Study

_STUDY = ""


def idle_settings(study: Study[Any], design: Design, effects: Effects[Any]) -> Iterator[Problem]:
    """A setting belongs to whoever gave it its value, and is idle if it acts in none of their
    cells. So a `hedge_share` in the study is sound if just one alternative has futures."""
    given = effects.of(study)
    yield from warnings_of(s for s in given if s.name.startswith("experiment."))
    verdicts: dict[str, dict[Hashable, Setting]] = {}

    def in_doubt(author: str) -> bool:
        return author not in verdicts or any(s.idle for s in verdicts[author].values())

    of_study = {setting.identity for setting in given}
    for alternative in design.alternatives:
        chosen = design.varied(design.base, alternative)
        of_chosen = {setting.identity for setting in effects.of(chosen)}
        for scenario in design.scenarios:
            authors = _STUDY, f"alternative '{alternative.name}'", f"scenario '{scenario.name}'"
            if not any(map(in_doubt, authors)):
                continue
            found = [verdicts.setdefault(author, {}) for author in authors]
            for setting in effects.of(design.varied(chosen, scenario)):
                whose = 2 if setting.identity not in of_chosen else setting.identity not in of_study
                place = setting.name, setting.part
                if place not in found[whose] or not setting.idle:
                    found[whose][place] = setting
    yield from _said_once(verdicts, given)


def _said_once(
    verdicts: dict[str, dict[Hashable, Setting]], given: list[Setting]
) -> Iterator[Problem]:
    """A grid repeats one mistake in many alternatives."""
    as_given = {setting.identity: setting.idle for setting in given}
    own = verdicts.pop(_STUDY).values()
    # A cell's tables are renamed, and their rows may have moved.
    yield from warnings_of(
        s._replace(idle=s.idle and (as_given[s.identity] or s.idle)) for s in own
    )
    authors: dict[Problem, list[str]] = {}
    for author, settings in verdicts.items():
        for problem in warnings_of(settings.values()):
            authors.setdefault(problem, []).append(author)
    for problem, (first, *others) in authors.items():
        culprit = f"{first} and {len(others)} more" if others else first
        yield replace(problem, file=f"{culprit}, {problem.file}")
