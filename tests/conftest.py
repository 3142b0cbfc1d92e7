"""Keeps every test away from the user's files and from the network."""

import pytest


@pytest.fixture(autouse=True, scope="session")
def isolated_environment(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BOOSTCP_HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("BOOSTCP_UCI_URL", "http://127.0.0.1:9/")
        yield
