"""The benchmark: its networks and random problems, its measures, and its report."""
