"""A weighted directed network, and the centralities of its nodes and edges."""
