"""The Python lines that repeat a dashboard run, from reading and repairing its table onward."""

from dataclasses import asdict

from boostcp_core.runs.settings import Settings
from boostcp_core.summaries.python_lines import python_lines
from boostcp_core.trust.remedies import Remedy
from boostcp_core.workspaces.recipe import Recipe


def recipe_lines(recipe: Recipe, settings: Settings) -> str:
    return python_lines(
        settings,
        file=recipe.name,
        sample=recipe.name if recipe.origin == "sample" else None,
        catalogue=recipe.name if recipe.origin == "catalogue" else None,
        read_options={k: v for k, v in asdict(recipe.options).items() if v is not None},
        steps=[line for repair in recipe.repairs for line in _lines_of(repair, recipe)],
    )


def _lines_of(repair: Remedy, recipe: Recipe) -> list[str]:
    if repair.action == "drop-duplicates":
        return ["frame = frame.drop_duplicates(ignore_index=True)"]
    lines = [
        f"for name in {list(repair.columns)!r}:",
        f"    frame[name] = frame[name].mask(frame[name] == {repair.value!r})",
    ]
    if recipe.origin == "upload":  # so that the model takes the code for a gap in new rows too
        lines.append(f"    reading = reading.with_code({repair.value!r}, [name])")
    return lines
