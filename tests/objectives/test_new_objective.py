"""An objective that is only added to the registry reaches every part of the product."""

import argparse
import io

import numpy as np
import pytest

from boostcp_core import figures, load, run_experiment
from boostcp_core.cli.settings import AXES
from boostcp_core.export.report import html_report
from boostcp_core.objectives.length import Length
from boostcp_core.objectives.registry import OBJECTIVES
from boostcp_core.objectives.specification import Losses, ObjectiveSpec
from boostcp_core.options import PRESETS
from boostcp_core.summaries.verdict import verdict
from tests.diagnostics import example_runs as example


class LightLoads(Length):
    loss_name = "Length at light loads"

    def row_weights(self, rows):
        weights = np.where(rows.features[:, 0] < 7, 1.0, 0.1)
        return weights / weights.mean()


TOY = ObjectiveSpec(
    title="Light loads",
    help="Short where the load is light.",
    losses=lambda *_: Losses(LightLoads(), LightLoads()),
    goals=lambda _: ("deviation",),
    chart="lengths",
)


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(OBJECTIVES, "toy", TOY)


@pytest.mark.parametrize("preset", PRESETS)
def test_the_engine_the_verdict_and_the_figures_follow_it(preset):
    result = run_experiment(
        example.table(),
        example.settings(objective="toy", preset=preset, learning_rate=None, max_rounds=40),
    )
    light = result.rows["load"] < 7
    assert result.curves.name == "Length at light loads"
    assert result.boosted.lengths[light].mean() < 0.9 * result.baseline.lengths[light].mean()
    assert "even" in verdict(result).sentences[0]
    assert figures.objective(result).data == figures.length_distribution(result).data
    assert "toy" in html_report(result)
    result.model.save(file := io.BytesIO())
    assert load(file).objective == "toy"


def test_the_command_line_offers_it():
    parser = argparse.ArgumentParser()
    parser.add_argument("--objective", **AXES["objective"])
    assert parser.parse_args(["--objective", "toy"]).objective == "toy"
