import doctest
from importlib import import_module

import pandas as pd
import pytest

from tsallis_models import sediment, velocity

PUBLIC = [getattr(package, name) for package in (velocity, sediment) for name in package.__all__]


@pytest.mark.parametrize("module", sorted({each.__module__ for each in PUBLIC}))
def test_the_examples_in_docstrings_run(module):
    failed, attempted = doctest.testmod(import_module(module))
    assert attempted and not failed


def test_a_profile_explains_its_flags_and_keeps_an_index():
    profile = velocity.fit_velocity_profile(0.8, 1, 2, m=3)
    assert "does not fall to zero" in profile.flag_messages["zero_not_reached"]
    frame = profile.to_frame(pd.Series([0, 2], index=["bed", "surface"]))
    assert frame["value"].to_dict() == pytest.approx({"bed": 0.5, "surface": 1})
