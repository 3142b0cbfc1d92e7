"""Which band models the target's whole distribution, and how the train rows scatter about it."""

from boostcp_core.boosting.selection import Boosted, Task
from boostcp_core.conformal.error_law import ErrorLaw


def learn_laws(task: Task, boosted: Boosted) -> tuple[ErrorLaw, ErrorLaw | None]:
    """The baseline's law, and the boosted band's if that band's quantiles fit better."""
    y, start = task.rows.y, task.estimate
    plain = y - start.centre, start.spread
    baseline = ErrorLaw.learn(*plain)
    if boosted.best_round == 0:
        return baseline, None
    layer = boosted.layer.first(boosted.best_round)
    end = layer.held_out(task.training.inputs, start, task.folds)
    moved = y - end.centre, end.spread
    law = ErrorLaw.learn(*moved)
    return baseline, law if law.pinball_loss(*moved) < baseline.pinball_loss(*plain) else None
