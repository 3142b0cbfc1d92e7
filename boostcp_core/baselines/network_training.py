"""Trains the paper's network: two hidden layers of 64, dropout, Adam, batches of 64."""

from itertools import pairwise

import numpy as np
import torch

from boostcp_core.parallel import one_torch_thread
from boostcp_core.progress import Monitor
from boostcp_core.rows.folds import Fold

_WIDTH = 64
_DROPOUT = 0.1
_BATCH_ROWS = 64
_MOST_EPOCHS = 1000
_PATIENCE_STEPS = 3000

Arrays = tuple[np.ndarray, ...]


@one_torch_thread
def train_network(
    values: np.ndarray,
    y: np.ndarray,
    row_weight: np.ndarray,
    fold: Fold,
    levels: np.ndarray | None,
    seed: int,
    monitor: Monitor,
) -> tuple[Arrays, Arrays]:
    """Weights and biases at the epoch that was best on the held-out rows.

    The loss is pinball at ``levels``, or squared error without them.
    """
    # Its own generator: runs in other threads draw from torch's global one.
    random = torch.Generator().manual_seed(seed)
    inputs = torch.tensor(values, dtype=torch.float32)
    target = torch.tensor(y[:, None], dtype=torch.float32)
    counts = torch.tensor(row_weight[:, None], dtype=torch.float32)
    quantiles = None if levels is None else torch.tensor(levels, dtype=torch.float32)
    sizes = list(pairwise([inputs.shape[1], _WIDTH, _WIDTH, 1 if levels is None else len(levels)]))
    weights = [
        torch.nn.init.orthogonal_(torch.empty(size), generator=random).contiguous().requires_grad_()
        for size in sizes
    ]
    biases = [torch.zeros(size[1], requires_grad=True) for size in sizes]
    optimiser = torch.optim.Adam(weights + biases, lr=5e-4, weight_decay=1e-6, fused=True)

    def loss_on(rows: torch.Tensor, dropout: bool) -> torch.Tensor:
        hidden = torch.addmm(biases[0], inputs[rows], weights[0])
        for weight, bias in zip(weights[1:], biases[1:], strict=True):
            hidden = hidden.relu()
            if dropout:
                kept = torch.rand(hidden.shape, generator=random) >= _DROPOUT
                hidden = hidden * (kept / (1 - _DROPOUT))
            hidden = torch.addmm(bias, hidden, weight)
        error = target[rows] - hidden
        if quantiles is None:
            return (counts[rows] * error.square()).mean()
        return (counts[rows] * error * (quantiles - (error < 0).float())).mean()

    def snapshot() -> tuple[Arrays, Arrays]:
        arrays = [parameter.detach().numpy().copy() for parameter in weights + biases]
        return tuple(arrays[: len(weights)]), tuple(arrays[len(weights) :])

    train, check = map(torch.tensor, fold)
    patience = max(20, _PATIENCE_STEPS * _BATCH_ROWS // max(len(train), _BATCH_ROWS))
    best, best_loss, best_epoch = snapshot(), float("inf"), 0
    for epoch in range(_MOST_EPOCHS):
        last_epoch = min(_MOST_EPOCHS, best_epoch + max(patience, best_epoch // 2))
        if epoch > last_epoch:
            break
        monitor.report(f"Training the network (epoch {epoch + 1})", (epoch / _MOST_EPOCHS) ** 0.5)
        for batch in train[torch.randperm(len(train), generator=random)].split(_BATCH_ROWS):
            monitor.check()
            optimiser.zero_grad()
            loss_on(batch, dropout=True).backward()
            optimiser.step()
        with torch.no_grad():
            loss = float(loss_on(check, dropout=False))
        if loss < best_loss:
            best, best_loss, best_epoch = snapshot(), loss, epoch
    return best
