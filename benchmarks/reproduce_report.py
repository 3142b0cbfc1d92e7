"""Sets the reproduction's runs beside the paper's figures, as a CSV file and a chart.

paper_figures.csv holds the figures of the appendix of Xie, Barber and Candès (2024).
"""

import textwrap
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.protocol import ALPHA
from boostcp_core.figures.style import COLOURS, NEUTRAL

_CELL = ["table", "baseline", "objective", "alpha"]
_MARK = "<!--generated-->"
_BASELINES = {"local": ("Local", "o"), "cqr": ("CQR", "^")}  # with the marker
_STAGES = {"before": COLOURS["baseline"], "after": COLOURS["boosted"]}
_MEASURES = {
    "length": "Mean length / mean |y|, length objective",
    "deviation": "Deviation in points, coverage objective",
}


def most_allowed(paper: np.ndarray, measure: str) -> np.ndarray:
    return paper * 1.12 if measure == "length" else paper + 2.5


def compare(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each cell, measure and stage. ``aimed_at`` marks the objective's own measure."""
    printed = pd.read_csv(Path(__file__).with_name("paper_figures.csv"), index_col=_CELL)
    cells, parts = runs.groupby([*_CELL, "train_share"]), []
    for measure in _MEASURES:
        for stage in _STAGES:
            name = f"{measure}_{stage}"
            part = cells[name].agg(seeds="size", ours="mean", standard_error="sem").reset_index()
            part = part.join(printed[name].rename("paper"), on=_CELL)
            part["misses"] = part["ours"] > most_allowed(part["paper"].to_numpy(), measure)
            part["aimed_at"] = (part["objective"] == "length") == (measure == "length")
            part["coverage"] = cells[f"coverage_{stage}"].mean().to_numpy()
            parts.append(part.assign(measure=measure, stage=stage))
    return pd.concat(parts).set_index([*_CELL, "measure", "stage"]).sort_index().reset_index()


def draw(figures: pd.DataFrame, path: Path) -> None:
    from matplotlib.figure import Figure

    chart = Figure(figsize=(10, 5.2), layout="constrained")
    for axes, (measure, title) in zip(chart.subplots(1, 2), _MEASURES.items(), strict=True):
        shown = figures[figures["measure"] == measure]
        ticks = [0.1, 0.2, 0.5, 1, 2, 5] if measure == "length" else [3, 5, 10, 20, 40, 70]
        line = np.geomspace(ticks[0], ticks[-1])
        axes.loglog(line, line, color=NEUTRAL, linewidth=1)
        allowed = most_allowed(line, measure)
        axes.fill_between(line, 0, allowed, color=NEUTRAL, alpha=0.12, label="Within the target")
        for (stage, baseline), some in shown.groupby(["stage", "baseline"]):
            name, marker = _BASELINES[baseline]
            points = some["paper"], some["ours"], some["standard_error"].fillna(0)
            label = f"{name}, {stage} boosting"
            axes.errorbar(*points, fmt=marker, color=_STAGES[stage], alpha=0.8, ms=5, label=label)
        excess = shown["ours"] / shown["paper"]  # more than one name would overlap
        for miss in shown[shown["misses"] & (excess == excess[shown["misses"]].max())].itertuples():
            axes.annotate(f"{miss.table}  ", (miss.paper, miss.ours), ha="right", fontsize=8)
        axes.set(title=title, xlabel="The paper", ylabel="BoostCP")
        axes.set(xlim=line[[0, -1]], ylim=line[[0, -1]])
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_ticks(ticks, list(map(str, ticks)))
            axis.set_ticks([], minor=True)
    chart.axes[0].legend(loc="upper left", frameon=False)
    chart.savefig(path, dpi=130)


def summary(figures: pd.DataFrame, runs: pd.DataFrame) -> str:
    """The page's paragraph of figures and its table of misses, in Markdown."""
    figures = figures[figures["paper"].notna()]
    target = figures[figures["alpha"] == ALPHA]
    aimed, even = target[target["aimed_at"]], runs[runs["objective"] == "coverage"]
    seeds = aimed.groupby("table")["seeds"].min()

    def met(some: pd.DataFrame) -> str:
        return f"{(~some['misses']).sum()} of {len(some)}"

    sentences = (
        f"At α = {ALPHA}, {met(aimed[aimed['measure'] == 'length'])} lengths and "
        f"{met(aimed[aimed['measure'] == 'deviation'])} deviations meet the target. So do "
        f"{met(figures[(figures['alpha'] != ALPHA) & figures['aimed_at']])} lengths at other "
        f"levels, and {met(target[~target['aimed_at']])} figures that their objective does not aim "
        f"at. Over {len(even)} runs, the coverage objective multiplied the mean length by at most "
        f"{(even['length_after'] / even['length_before']).max():.2f}. Seeds at α = {ALPHA}: "
        f"{', '.join(f'{table} {count}' for table, count in seeds.items())}."
    )
    header = "| Misses, in bold | Ours, before → after | Paper |\n| --- | --- | --- |"
    lines = [textwrap.fill(sentences, 105), "", header]
    for (table, baseline, measure), cell in aimed.groupby(["table", "baseline", "measure"]):
        if cell["misses"].any():
            form, ours, paper = ".3f" if measure == "length" else ".1f", [], []
            for stage in cell.sort_values("stage", ascending=False).to_dict("records"):
                error = f"±{stage['standard_error']:{form}}" if stage["seeds"] > 1 else ""
                bold = "**" * stage["misses"]
                ours.append(f"{bold}{stage['ours']:{form}}{bold}{error}")
                paper.append(f"{stage['paper']:{form}}")
            name = f"{table}, {_BASELINES[baseline][0]}, {measure}"
            lines.append(f"| {name} | {' → '.join(ours)} | {' → '.join(paper)} |")
    return "\n".join(lines)


def report(runs: pd.DataFrame, docs: Path) -> None:
    """Write the CSV file and the chart, and renew the marked part of the page if it is there."""
    figures = compare(runs)
    for folder in ("figures", "images"):
        (docs / folder).mkdir(parents=True, exist_ok=True)
    figures.to_csv(docs / "figures" / "reproduction.csv", index=False, float_format="%.4g")
    draw(figures[figures["aimed_at"]], docs / "images" / "reproduction.png")
    print(text := summary(figures, runs))
    if (page := docs / "reproduction.md").exists():
        before, _, after = page.read_text("utf-8").split(_MARK)
        page.write_text(f"{before}{_MARK}\n\n{text}\n\n{_MARK}{after}", "utf-8")
