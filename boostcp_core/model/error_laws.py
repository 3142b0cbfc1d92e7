"""Which band models the target's whole distribution, and how the train rows scatter about it."""

from boostcp_core.boosting.engines import HeldOutAtTau
from boostcp_core.boosting.selection import Task
from boostcp_core.conformal.residuals import ErrorLaw


def learn_laws(task: Task, best_round: int, held: HeldOutAtTau) -> tuple[ErrorLaw, ErrorLaw | None]:
    """The baseline's law, and the boosted band's if that band's quantiles fit better."""
    residual, spread = task.rows.y - task.estimate.centre, task.estimate.spread
    baseline = ErrorLaw.learn(residual, spread)
    if best_round == 0:
        return baseline, None
    (centre, even_spread), index = held.band.even, held.rows.index
    law = ErrorLaw.learn(held.rows.y - centre, even_spread)
    loss = law.pinball_loss(held.rows.y - centre, even_spread)
    return baseline, law if loss < baseline.pinball_loss(residual[index], spread[index]) else None
