"""Imports point one way, and the heavy libraries load only when a run needs them."""

import graphlib
import subprocess
import sys

from tests.source_tree import ROOT, imports, module_name, source_files

# Each part of boostcp_core may import only those before it.
LAYERS = [
    *("errors", "stored", "wording", "files", "paths", "libraries", "parallel", "progress"),
    *("options", "rows", "trust"),
    *("tables", "conformal", "trees", "diagnostics", "baselines", "objectives", "boosting"),
    *("model", "storage", "estimator", "model_options", "scoring", "runs", "prediction"),
    *("summaries", "studies", "workspaces", "figures", "export", "teaching", "cli"),
]
CORE = {module_name(path): path for path in source_files("boostcp_core")}
HEAVY = {"numba", "sklearn", "streamlit", "torch", "xgboost"}


def layer_of(name):
    package, layer, *_ = [*name.split("."), ""]
    return layer if package == "boostcp_core" and layer in LAYERS else None


def loaded_by(code):
    script = f"{code}; import sys; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split())


def test_the_core_imports_neither_streamlit_nor_the_pages():
    forbidden = ("streamlit", "pages", "app", "benchmarks", "tests")
    found = [(m, n) for m in CORE for n in imports(CORE[m]) if n.partition(".")[0] in forbidden]
    assert found == []


def test_imports_follow_the_layers():
    assert [module for module in CORE if not layer_of(module)] == ["boostcp_core"]
    upward = {
        (module, layer_of(name))
        for module in CORE.keys() - {"boostcp_core"}
        for name in imports(CORE[module])
        if layer_of(name) in LAYERS[LAYERS.index(layer_of(module)) + 1 :]
    }
    assert upward == set()


def test_no_modules_import_each_other_in_a_circle():
    files = CORE | {module_name(path): path for path in source_files("pages")}
    needs = {
        module: {name if name in files else name.rpartition(".")[0] for name in imports(path)}
        for module, path in files.items()
        if module != "boostcp_core"  # it only names the public interface, each part on first use
    }
    assert files.keys() <= set(graphlib.TopologicalSorter(needs).static_order())


def test_importing_the_package_or_parsing_a_command_loads_nothing_heavy():
    commands = "[cli.parse(line.split()) for line in ('', 'run a', 'predict a b', 'study a -o b')]"
    assert loaded_by(f"import boostcp_core.cli.main as cli; {commands}") & HEAVY == set()


def test_the_estimator_loads_neither_torch_nor_streamlit():
    loaded = loaded_by("from boostcp_core import BoostedConformalRegressor, run_experiment")
    assert "boostcp_core.estimator" in loaded
    assert loaded & {"streamlit", "torch"} == set()


def test_scoring_from_a_saved_model_loads_neither_numba_nor_torch(tmp_path):
    folder = ROOT / "tests" / "storage" / "fixtures"
    commands = [
        ["predict", str(folder / f"format-1-{kind}.boostcp"), str(folder / "rows.csv")]
        for kind in ("forest", "quantile-forest", "gbm", "network")
    ]
    scoring = f"main([*words, '-o', {str(tmp_path / 'out.csv')!r}]) for words in {commands}"
    loaded = loaded_by(f"from boostcp_core.cli.main import main; assert not any({scoring})")
    assert "boostcp_core.baselines.forest_arrays" in loaded
    assert loaded & {"numba", "torch"} == set()
