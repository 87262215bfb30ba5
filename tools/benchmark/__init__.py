"""The benchmark: netcordon's time and memory, against its targets and its earlier releases."""
