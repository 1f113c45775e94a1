"""The operator's policy under central dispatch: the study's own, or one that is trained."""

from dataclasses import replace
from functools import partial

import numpy as np

from agents.operator.central.ordering import Ordered
from agents.operator.central.policy import Policy, programme_of, train
from decision.random_streams import Streams
from decision.sddp import lower_bound
from sim.simulation.setup.central import Case
from sim.simulation.setup.saved_policy import fingerprint, saved_cuts
from sim.study.kind import Progress, no_progress

_POLICIES_KEPT = 16
_trained: dict[tuple[object, ...], Policy] = {}


def policy_of(case: Case, progress: Progress = no_progress) -> Policy:
    """The study's own, or one trained now or earlier in this process."""
    settings, central, rivers = case.study.settings, case.study.settings.central, case.system.rivers
    ordered = Ordered.of(case.system)
    programme = partial(programme_of, ordered.system, central.risk_aversion, central.confidence)
    if "policy" in case.study.inputs:
        cuts = saved_cuts(case)
        bound = lower_bound(programme(), [ordered.cuts(planes) for planes in cuts])
        return Policy(cuts, bound, np.empty(0), np.empty(0))
    limit, tolerance = central.max_iterations, central.tolerance
    start = *rivers.storage_start, *rivers.first_inflow
    key = fingerprint(case), start, settings.seed, limit, tolerance
    if (policy := _trained.get(key)) is None:
        rng = Streams(settings.seed).of("policy")
        policy = train(
            programme(), rng, limit, tolerance, lambda done: progress("Valuing water", done, limit)
        )
        policy = replace(policy, cuts=[ordered.cuts_as_given(planes) for planes in policy.cuts])
        if len(_trained) >= _POLICIES_KEPT:
            del _trained[next(iter(_trained))]
        _trained[key] = policy
    return policy
