import os
from importlib.util import find_spec

import pytest
from hypothesis import Phase, settings
from hypothesis.internal.conjecture import providers

# Most examples are a seed, which shrinking cannot simplify, and each costs a solve.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    phases=[Phase.explicit, Phase.generate],
)
settings.load_profile("seeded")
# Hypothesis also draws the constants of whichever modules are loaded, which would undo the seeding.
providers._get_local_constants = lambda: providers._local_constants
os.environ.pop("NETCORDON_CACHE", None)  # tests that download bring a cache of their own


def pytest_runtest_setup(item):
    """ECOS is installed only where it has wheels."""
    values = item.callspec.params.values() if hasattr(item, "callspec") else ()
    named = any(isinstance(value, str) and "ecos" in value.lower().split() for value in values)
    if (named or item.get_closest_marker("ecos")) and not find_spec("ecos"):
        pytest.skip("ECOS is not installed")
