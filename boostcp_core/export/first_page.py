"""The report's first page, which is for a manager and must fit one printed sheet."""

from dataclasses import dataclass
from itertools import accumulate

import plotly.graph_objects as go

from boostcp_core.figures.overview import intervals_and_truth
from boostcp_core.runs.result import Audit, Result
from boostcp_core.summaries.comparison import compared
from boostcp_core.summaries.point_prediction import point_error
from boostcp_core.trust.summary import Reason
from boostcp_core.wording import count, level, number, percent

_CHART_PIXELS = 230
# What is left of an A4 or Letter sheet for the caveats, in lines of so many characters.
_CAVEAT_LINES, _LINE = 14, 85


@dataclass(frozen=True)
class FirstPage:
    figures: list[tuple[str, str]]  # each with what it means
    reasons: tuple[Reason, ...]  # the gravest, as many as fit
    small_print: str

    @classmethod
    def of(cls, assessment: Result | Audit) -> "FirstPage":
        trust, metrics = assessment.trust, assessment.judged.metrics
        figures = [
            (
                percent(metrics.coverage),
                f"held the truth; the aim was {level(1 - assessment.alpha)}",
            ),
            (number(metrics.mean_length), "wide, on average"),
        ]
        if isinstance(assessment, Result) and assessment.updated is not None:
            figures.insert(1, (percent(assessment.updated.metrics.coverage), "if kept updated"))
        if error := point_error(assessment):
            figures.append((number(error.mean), "average error of the best guess"))
        lines = accumulate(2 + len(r.text + r.next_step) // _LINE for r in trust.reasons)
        fitting = max(sum(total <= _CAVEAT_LINES for total in lines), 1)
        overleaf = [
            count(number_of, what)
            for number_of, what in (
                (len(trust.reasons[fitting:]), "further caveat"),
                (len(trust.dismissed), "dismissed warning"),
            )
            if number_of
        ]
        small_print = [
            *([f"The next page lists {' and '.join(overleaf)}."] if overleaf else []),
            "These figures are averages over cases like the tested ones. They promise nothing "
            "for a single case, or once conditions change.",
            _promise(assessment),
        ]
        return cls(figures, trust.reasons[:fitting], " ".join(small_print))


def first_chart(assessment: Result | Audit) -> go.Figure:
    *_, judged = compared(assessment).items()
    figure = intervals_and_truth(assessment, dict([judged]))
    return figure.update_layout(title=None, height=_CHART_PIXELS, margin_t=10, hovermode=False)


def _promise(assessment: Result | Audit) -> str:
    if isinstance(assessment, Audit):
        return "They hold only if the model behind the intervals was not trained on these cases."
    return assessment.trust.promise and f"In theory: {assessment.trust.promise}"
