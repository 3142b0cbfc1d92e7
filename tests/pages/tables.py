"""A small generated table, and a workspace that holds it, for the dashboard's tests."""

import time

import numpy as np
import pandas as pd

from boostcp_core.workspaces.saved_run import Request
from boostcp_core.workspaces.store import Store
from boostcp_core.workspaces.tasks import start
from boostcp_core.workspaces.workspace import new_workspace_id

# Markdown, HTML and maths all at once: it must come out as it went in.
AWKWARD = "*a*[0] < <b>$b$"


def houses(rows=600, seed=0):
    random = np.random.default_rng(seed)
    size = random.uniform(1, 10, rows).round(2)
    return pd.DataFrame(
        {
            "size": size,
            "town": random.choice(["north", "south", "east"], rows),
            AWKWARD: random.normal(size=rows).round(3),
            "price": (50 + 5 * size + size * random.normal(size=rows)).round(2),
        }
    )


def as_csv(frame, **options):
    return frame.to_csv(index=False, **options).encode()


def store_with(frame, **options):
    """A new workspace whose draft predicts ``price`` from ``frame``, quickly."""
    store = Store(new_workspace_id())
    store.upload("houses.csv", as_csv(frame))
    quick = {"max_rounds": 15, "folds": 2, **options}
    store.change_draft(lambda draft: draft.with_target("price").with_options(**quick))
    return store


def ended(store, run):
    deadline = time.monotonic() + 120
    while (now := store.run(run.id)).state == "active":
        assert time.monotonic() < deadline, "the run never ended"
        time.sleep(0.02)
    return now


def finished_run(store):
    run = ended(store, start(store, Request("experiment", store.draft())))
    assert run.state == "finished", run.message
    return run
