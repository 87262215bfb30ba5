"""The columns of numbers that a node table and an edge table may have, beside their labels."""

import re

_TERM = r"_(cost|power)(_[1-9]\d*)?"

RATE_COLUMN = re.compile(rf"beta|beta_min|delta|delta_max|delta_pole|(beta|delta){_TERM}")
# What is known of a place, with the range that each number must lie in.
PLACE_RANGES = {
    "population": (0, float("inf")),
    "importance": (0, float("inf")),
    "latitude": (-90, 90),
    "longitude": (-180, 360),
}
NODE_COLUMN = re.compile("|".join([RATE_COLUMN.pattern, *PLACE_RANGES]))
EDGE_COLUMN = re.compile(rf"min_traffic|traffic{_TERM}")
