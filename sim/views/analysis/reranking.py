"""Ranking a run's payoffs again under other preferences, without running it again."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from decision.choice.criteria import CRITERIA
from sim.commands.kinds import KINDS
from sim.errors import raise_errors
from sim.experiments.design import Design
from sim.kinds.ranking.payoffs import Payoffs
from sim.kinds.ranking.report import rank_payoffs
from sim.results.results import Results
from sim.study.settings.choice import ChoiceSettings
from sim.study.shared_tables.probabilities import probabilities_of


def choice_of(results: Results) -> ChoiceSettings:
    """The preferences that the run ranked by."""
    settings = results.study.settings if results.study else None
    choice = getattr(settings, "experiment", None) or settings
    return choice if isinstance(choice, ChoiceSettings) else ChoiceSettings()


def senses_of(results: Results) -> dict[str, str]:
    """Each objective's "max" or "min". Where less is better, regret rises with the payoff."""
    payoffs, regrets = (Payoffs.from_frame(results[name]) for name in ("payoffs", "regrets"))
    slopes = (payoffs.values - payoffs.values[:, :1]) * (regrets.values - regrets.values[:, :1])
    seen = np.where(slopes.sum(axis=(1, 2)) > 0, "min", "max").tolist()
    return dict(zip(payoffs.objectives, seen, strict=True)) | results.summary.get("objectives", {})


def rerank(results: Results, pessimism: float, importance: Mapping[str, float]) -> Results:
    """The ranking's tables and findings, with the run's own senses, method and probabilities."""
    choice = ChoiceSettings(
        pessimism=pessimism, importance=dict(importance), method=choice_of(results).method
    )
    senses = senses_of(results)
    raise_errors(choice.problems(senses))
    ranked = rank_payoffs(results["payoffs"], senses, choice, _probabilities(results))
    return replace(ranked, study=results.study)


def can_rerank(results: Results) -> bool:
    """Whether the run's own preferences give its own ranking back, as they must to be varied."""
    choice = choice_of(results)
    again = rerank(results, choice.pessimism, choice.importance)["ranking"]
    return bool(np.allclose(again[list(CRITERIA)], results["ranking"][list(CRITERIA)]))


def _probabilities(results: Results) -> ArrayLike | None:
    if (study := results.study) is None:
        return None
    if getattr(study.settings, "experiment", None):
        return Design.of(study, KINDS[study.settings.kind]).probabilities
    scenarios, table = list(results["payoffs"].columns[2:]), study.inputs.get("probabilities")
    if table is None or set(table.texts("scenario")) != set(scenarios):
        return None
    return probabilities_of(study, scenarios)
