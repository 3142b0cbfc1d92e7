"""The bundled tables."""

import pytest

from boostcp_core import InputError, load_sample
from boostcp_core.tables.samples import SAMPLES


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_is_what_its_description_says(name):
    sample = load_sample(name)
    assert len(sample.frame) == SAMPLES[name].rows
    assert sample.frame.columns[-1] == sample.target
    assert sample.frame.notna().all(axis=None)
    assert not {sample.target, "communityname", "casual", "registered"} & set(sample.features)


def test_an_unknown_sample_lists_the_others():
    with pytest.raises(InputError, match="concrete, bike"):
        load_sample("bikes")
