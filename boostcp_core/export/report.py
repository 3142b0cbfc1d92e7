"""One HTML file that holds a whole result or audit, and opens with no network."""

from dataclasses import dataclass
from importlib import resources

import jinja2
import plotly.graph_objects as go
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from boostcp_core import __version__, figures
from boostcp_core.export.first_page import FirstPage, first_chart
from boostcp_core.figures.drivers import prediction_drivers
from boostcp_core.figures.goals import has_objective_chart
from boostcp_core.runs.result import Assessment, Audit, Result
from boostcp_core.summaries.glossary import GLOSSARY
from boostcp_core.summaries.python_lines import python_lines
from boostcp_core.summaries.repair import repair_table
from boostcp_core.summaries.result_tables import metrics_table, row_counts
from boostcp_core.summaries.status_line import status_line
from boostcp_core.summaries.time_order import over_time_sentences
from boostcp_core.summaries.verdict import coverage_verdict, verdict
from boostcp_core.wording import count, level, percent


@dataclass(frozen=True)
class _Section:
    heading: str
    reading: str
    figure: go.Figure

    @property
    def chart(self) -> Markup:
        return _html(self.figure)


def html_report(
    assessment: Result | Audit, *, title: str | None = None, code: str | None = None
) -> str:
    """A report that opens offline: a first page with the answer, and the detail behind it.

    Parameters
    ----------
    assessment
        A ``Result`` or an ``Audit``.
    title
        The heading. None names the target.
    code
        Lines to show in place of those that repeat the run.

    Returns
    -------
    str
        One whole HTML file, to be saved as UTF-8.

    Examples
    --------
    >>> import re
    >>> print(re.findall("<title>(.*?)</title>", html_report(result))[0])
    Can we rely on the 90% intervals for compressive_strength?
    """
    source = resources.files("boostcp_core.export").joinpath("report.html").read_text("utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["percent"] = percent
    tables = {"All figures": metrics_table(assessment)}
    judgements = [
        coverage_verdict(assessment, method) for method in assessment.distinct_evaluations
    ]
    boosting, promised = None, level(1 - assessment.alpha)
    if isinstance(assessment, Result):
        sections, code = _result_sections(assessment), code or python_lines(assessment.settings)
        boosting = {"heading": status_line(assessment), "text": verdict(assessment).text}
        if assessment.original is not None:
            tables["Against your own intervals"] = repair_table(assessment, assessment.original)
    else:
        sections = _audit_sections(assessment)
    return environment.from_string(source).render(
        title=f"Can we rely on the {promised} intervals for {assessment.target}?",
        name=title,
        first=FirstPage.of(assessment),
        first_chart=_html(first_chart(assessment)),
        subtitle=_subtitle(assessment),
        assessment=assessment,
        trust=assessment.trust,
        boosting=boosting,
        judgements=judgements,
        tables=tables,
        sections=sections,
        glossary=GLOSSARY,
        code=code,
        version=__version__,
        plotly_js=Markup(get_plotlyjs()),
    )


def _html(figure: go.Figure) -> Markup:
    # The default template is whatever the process last set, such as the dashboard's.
    figure.layout.template = "plotly_white"
    config = {"displaylogo": False, "responsive": True, "displayModeBar": False}
    html = figure.to_html(full_html=False, include_plotlyjs=False, config=config)
    return Markup(html)  # Plotly escapes the JSON that it embeds


def _subtitle(assessment: Assessment) -> str:
    features = count(len(assessment.features), "feature")
    if not isinstance(assessment, Result):
        return (
            f"An audit of existing intervals on {count(len(assessment.y), 'row')} and {features}."
        )
    summary, options = assessment.summary, assessment.settings.to_json()["model"]
    learner = options["learner"] or assessment.settings.model.resolved_learner
    if assessment.settings.prediction_columns:
        learner = "your predictions"
    learnt = "" if options["baseline"] == "none" else f" ({learner})"
    return (
        f"Baseline: {options['baseline']}{learnt}. Objective: {options['objective']}. "
        f"Preset: {options['preset']}. τ = {summary.best_round}. {row_counts(assessment)}; "
        f"{features}."
    )


def _audit_sections(assessment: Assessment) -> list[_Section]:
    return [
        _Section(
            "Where the intervals fail",
            "A contrast tree looks for the regions whose miss rate is furthest from α. It finds "
            "some even in pure noise, so only bars that end outside the grey band are evidence.",
            figures.leaf_miscoverage(assessment),
        ),
        _Section(
            "Above or below",
            "Misses on one side call for moving the intervals; misses on both, for widening them.",
            figures.miss_sides(assessment),
        ),
        _Section(
            "Intervals against the truth",
            "Each line is one row's interval, and each cross a truth that fell outside.",
            figures.intervals(assessment),
        ),
        _Section(
            "Interval lengths",
            "At equal coverage, shorter intervals say more.",
            figures.length_distribution(assessment),
        ),
    ]


def _result_sections(result: Result) -> list[_Section]:
    failures, *details = _audit_sections(result)
    changed = "boosted" in result.distinct_evaluations
    sections = [failures]
    if changed:
        reading = (
            "These leaves were picked to look bad for the baseline, which flatters the other bars."
        )
        chart = figures.shared_leaves(result)
        sections.append(_Section("Both methods on the baseline's leaves", reading, chart))
    sections.append(
        _Section(
            "Where lengths changed" if changed else "Where the intervals are long",
            "The leaves of a small tree fitted to the target on the train rows. A box holds half "
            "of a leaf's test rows and its whiskers 90%."
            + " Right of zero, boosting shortened."
            * changed,
            figures.leaf_lengths(result),
        )
    )
    if result.curves.played:
        reading = (
            "The number of rounds, τ, is chosen on the train rows. The test loss is only a check."
        )
        sections.append(_Section("Loss by round", reading, figures.cv_loss(result)))
    sections += details
    if changed:
        reading = "Each feature's share of the change that boosting made."
        sections.append(_Section("What boosting used", reading, figures.feature_effects(result)))
    if result.drivers is not None:
        reading = "How far the prediction moves when a feature is given another row's value."
        sections.append(_Section("What drives the prediction", reading, prediction_drivers(result)))
    if result.levels is not None:
        reading = "The same model at other levels. Surer intervals are longer."
        sections.insert(0, _Section("Other levels", reading, figures.levels(result)))
    if result.updated is not None:
        reading, chart = " ".join(over_time_sentences(result)), figures.coverage_over_time(result)
        sections.insert(0, _Section("Coverage over time", reading, chart))
    if has_objective_chart(result):
        reading = result.objective.reading
        sections.insert(0, _Section("The objective", reading, figures.objective(result)))
    if result.groups is not None:
        reading = "A group whose range excludes the target is probably not covered as intended."
        sections.insert(0, _Section("Coverage by group", reading, figures.group_coverage(result)))
    return sections
