"""Whether the network learner can run here, found out without importing torch."""

from importlib.util import find_spec


def network_problem() -> str | None:
    """A sentence on what is missing, or None."""
    if find_spec("torch") is None:
        return (
            "The network learner needs PyTorch: run `pip install torch==2.13.0`, "
            "or choose the gbm or forest learner."
        )
    return None
