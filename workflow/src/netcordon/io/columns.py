"""The columns that a node table and an edge table may have, beside their labels."""

import re

NODE_COLUMN = re.compile(r"beta|beta_min|delta|delta_max|(beta|delta)_(cost|power)(_[1-9]\d*)?")
EDGE_COLUMN = re.compile(r"min_traffic|traffic_(cost|power)(_[1-9]\d*)?")
