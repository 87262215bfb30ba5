"""Numbers as they are printed."""

from hypothesis import given, settings
from hypothesis import strategies as st

from netcordon.wording import shown_bound


def read(text):
    return float(text.replace(",", "").replace("−", "-"))


@settings(derandomize=True)
@given(st.floats(-1e30, 1e30).filter(lambda value: abs(value) > 1e-30))
def test_a_printed_bound_is_still_a_bound(value):
    low, high = (read(shown_bound(value, upper=upper)) for upper in (False, True))
    noise = 1e-12 * abs(value)
    assert low - noise <= value <= high + noise
    assert high - low <= 1.1e-5 * abs(value)
