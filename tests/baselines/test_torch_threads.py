"""A fit gives PyTorch's thread count back as it found it."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from boostcp_core import TorchObjective
from boostcp_core.objectives.autograd import autograd_problem
from tests.generated import fitted, uneven

torch = pytest.importorskip("torch")


@pytest.fixture
def three_threads():
    before = torch.get_num_threads()
    torch.set_num_threads(3)
    yield
    torch.set_num_threads(before)


def counts_here_and_in_a_new_thread():
    with ThreadPoolExecutor(1) as pool:
        return torch.get_num_threads(), pool.submit(torch.get_num_threads).result()


@pytest.mark.skipif(autograd_problem() is not None, reason="needs torchsort")
def test_after_an_own_objective_on_several_threads(three_threads):
    inside = set()

    def loss(lower, upper, y, X):
        inside.add(torch.get_num_threads())
        return (upper - lower).mean()

    fitted(uneven(100, 0), objective=TorchObjective(loss), max_rounds=3, n_jobs=2)
    assert inside == {1}
    assert counts_here_and_in_a_new_thread() == (3, 3)
