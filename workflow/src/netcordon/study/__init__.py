"""This paper's study: its data, its claims and the benchmark."""
