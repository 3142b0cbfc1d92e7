"""Where BoostCP keeps the user's files, and where its own are."""

import os
from pathlib import Path

import platformdirs


def data_home() -> Path:
    """The folder for saved runs and downloaded tables; ``BOOSTCP_HOME`` moves it."""
    chosen = os.environ.get("BOOSTCP_HOME")
    if chosen:
        return Path(chosen).expanduser().resolve()
    return platformdirs.user_data_path("BoostCP", appauthor=False)


def resource_root() -> Path:
    """The folder that holds ``app.py``, ``pages/``, ``.streamlit/`` and ``sample_data/``."""
    package = Path(__file__).resolve().parent
    in_wheel = package.parent / "boostcp_dashboard"
    return in_wheel if (in_wheel / "app.py").is_file() else package.parent
