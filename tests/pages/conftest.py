"""Opens the real app under Streamlit's AppTest."""

import sys

import pytest
from streamlit.testing.v1 import AppTest

from boostcp_core.paths import resource_root
from tests.pages.tables import finished_run, houses, store_with


@pytest.fixture(autouse=True, scope="module")
def main_module_put_back():
    """Streamlit makes app.py ``__main__``, which a later test's child processes would then run."""
    main = sys.modules["__main__"]
    yield
    sys.modules["__main__"] = main


@pytest.fixture
def visit():
    def open_page(page, store=None, **address):
        app = AppTest.from_file(str(resource_root() / "app.py"), default_timeout=120)
        if store is not None:
            app.query_params["workspace"] = store.folder.name
        app.query_params.update(address)
        app.switch_page(f"pages/{page}.py").run()
        assert not app.exception
        return app

    return open_page


@pytest.fixture(scope="session")
def finished():
    """A workspace with one finished run, from the weak forest. Tests must not change it."""
    store = store_with(houses(1200), learner="forest", baseline="residual", max_rounds=30)
    finished_run(store)
    return store
