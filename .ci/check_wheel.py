"""Builds the wheel and uses it as a stranger would: in a new environment, with no torch."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import zipfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[1]
PATIENCE_SECONDS = 120
QUIET_BROWSER = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        boostcp = install(folder)
        (folder / "elsewhere").mkdir()
        os.chdir(folder / "elsewhere")
        os.environ["BOOSTCP_HOME"] = str(folder / "home")
        os.environ.pop("PYTHONPATH", None)
        check_dashboard(boostcp)
        check_commands(boostcp)
        check_autograd_asks_for_torch(boostcp)
        check_scoring_install(folder, boostcp.with_name("python"))
        os.chdir(ROOT)
    print("The wheel works.")


def install(folder: Path) -> Path:
    """The wheel is built from the source archive, which checks that too."""
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder / "dist", ROOT], check=True)
    (wheel,) = (folder / "dist").glob("*.whl")
    check_contents(wheel)
    subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
    programs = folder / "venv" / "bin"
    pinned = ["--constraint", str(ROOT / "requirements.txt")]
    subprocess.run([programs / "pip", "install", "--quiet", *pinned, wheel], check=True)
    assert not list(folder.glob("venv/lib/*/site-packages/torch")), "torch came without its extra"
    return programs / "boostcp"


def check_contents(wheel: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert {name.partition("/")[0] for name in names} == {"boostcp_core", "boostcp_dashboard"}
    assert {"boostcp_core/py.typed", "boostcp_dashboard/.streamlit/config.toml"} <= names


def check_dashboard(boostcp: Path) -> None:
    command = [str(boostcp), "--server.headless=true", "--server.port=0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        deadline = threading.Timer(2 * PATIENCE_SECONDS, server.terminate)
        deadline.start()
        try:
            url = next(line for line in server.stdout or () if "?workspace=" in line).split()[-1]
            assert url.startswith(("http://127.0.0.1:", "http://localhost:")), url
            run_demo(url)
        finally:
            deadline.cancel()
            server.terminate()


def run_demo(url: str) -> None:
    chromium = shutil.which("chromium")
    assert chromium, "chromium is not on the PATH"
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET_BROWSER).new_page()
        page.set_default_timeout(1000 * PATIENCE_SECONDS)
        page.goto(url)
        page.get_by_role("button", name="Run the demo").click()
        page.locator(".st-key-overview-intervals .js-plotly-plot").wait_for()  # of a finished run
        page.locator(".js-plotly-plot").nth(2).wait_for(state="attached")
        expect(page.get_by_test_id("stException")).to_have_count(0)


def check_commands(boostcp: Path) -> None:
    outputs = ["--model", "model.boostcp", "--intervals", "test.csv", "--report", "report.html"]
    summary = json.loads(
        subprocess.check_output([str(boostcp), "run", "sample:concrete", "--json", *outputs])
    )
    assert 0.8 < summary["boosted"]["coverage"] <= 1, summary
    predicted = subprocess.check_output([boostcp, "predict", "model.boostcp", "test.csv"])
    assert len(predicted.splitlines()) == 1 + summary["test_rows"]


def check_autograd_asks_for_torch(boostcp: Path) -> None:
    flags = ["--preset", "paper", "--gradients", "autograd"]
    assert "pip install torch" in refusal(boostcp, "run", "sample:concrete", *flags)


def check_scoring_install(folder: Path, full_python: Path) -> None:
    """The small install of docs/install.md answers exactly as the full one does."""
    subprocess.run([sys.executable, "-m", "venv", folder / "small"], check=True)
    programs, (wheel,) = folder / "small" / "bin", (folder / "dist").glob("*.whl")
    for wanted in (["-r", str(ROOT / "requirements-scoring.txt")], ["--no-deps", str(wheel)]):
        subprocess.run(
            [programs / "pip", "install", "--quiet", "--no-compile", *wanted], check=True
        )
    megabytes = sum(file.lstat().st_size for file in (folder / "small").rglob("*")) / 1e6
    print(f"The install for scoring takes {megabytes:.0f} MB.")
    assert megabytes < 400
    full = subprocess.check_output([full_python, ROOT / ".ci" / "score.py", "fit"])
    small = subprocess.check_output([programs / "python", ROOT / ".ci" / "score.py"])
    assert json.loads(small) == json.loads(full)
    assert "pip install ." in refusal(programs / "boostcp", "predict", "model.boostcp", "test.csv")


def refusal(*command: str | Path) -> str:
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ended.returncode == 2, ended
    return ended.stderr


if __name__ == "__main__":
    main()
