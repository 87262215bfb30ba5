"""This paper's study: its data, its claims and its review page."""
