"""The paper's network: its compiled steps, and its choice of epoch."""

import numpy as np
import pytest

from boostcp_core.baselines import network_training
from boostcp_core.baselines.network import interval_faults
from boostcp_core.baselines.network_training import descend, layers
from tests.generated import fitted, uneven


@pytest.mark.parametrize("levels", [[0.05, 0.5, 0.95], []])
def test_the_steps_are_those_of_pytorchs_autograd_and_adam(levels):
    torch = pytest.importorskip("torch")
    random, outputs = np.random.default_rng(0), max(len(levels), 1)
    values = random.normal(size=(300, 5)).astype(np.float32)
    y, weight = random.uniform(0, 2, (2, 300)).astype(np.float32)
    draws = random.integers(2**16, size=(300, 2, 64), dtype=np.uint16)
    state = np.zeros((3, 6 * 64 + 65 * 64 + 65 * outputs), np.float32)
    state[0] = random.normal(0, 0.2, state.shape[1])
    theirs = [torch.tensor(each, requires_grad=True) for each in layers(state[0], 5, outputs)]
    adam = torch.optim.Adam(theirs, lr=5e-4, weight_decay=1e-6)
    for batch in torch.arange(300).split(64):
        hidden = torch.tensor(values)[batch]
        for depth, layer in enumerate(theirs):
            hidden = hidden @ layer[:-1] + layer[-1]
            if depth < 2:
                hidden = hidden.relu() * torch.tensor(draws >= 6553)[batch, depth] / 0.9
        error = torch.tensor(y)[batch, None] - hidden
        loss = error * (torch.tensor(levels) - (error < 0).float()) if levels else error**2
        adam.zero_grad()
        (torch.tensor(weight)[batch, None] * loss).mean().backward()
        adam.step()
    descend(values, y, weight, np.float32(levels), draws, state, np.zeros(1, np.int64))
    for ours, layer in zip(layers(state[0], 5, outputs), theirs, strict=True):
        np.testing.assert_allclose(ours, layer.detach(), atol=1e-5)
    for ours, layer in zip(layers(state[1], 5, outputs), theirs, strict=True):
        np.testing.assert_allclose(ours, adam.state[layer]["exp_avg"], atol=1e-5)


@pytest.mark.parametrize(
    ("half_lengths", "chosen"), [([90, 0.01, 50, 70, 0.02], 2), ([0.01, 0.3, 0.02], 1)]
)
def test_the_shortest_epoch_that_covers_is_retrained_on_all_rows(half_lengths, chosen, monkeypatch):
    """Where none covers, as in the second case, it is the one that covers most."""
    trained = []

    def epochs(values, y, weight, levels, seed, rows, monitor):
        for half in half_lengths:
            trained.append(len(rows))
            yield (np.zeros((values.shape[1], 3)),), (np.array([-half, 0, half]),)

    monkeypatch.setattr(network_training, "epochs", epochs)
    fitted(uneven(400, 0), baseline="cqr", learner="network", max_rounds=0)
    assert trained == [380] * len(half_lengths) + [400] * (chosen + 1)


def test_exactly_one_miss_in_ten_counts_as_covering():
    quantiles, y = np.tile([0, 1, 2.0], (30, 1)), np.repeat([1, 5], [27, 3])
    assert interval_faults(quantiles, y, np.full(30, 0.7), 0.1) == (
        0,
        pytest.approx(2),
    )
