"""Perron vectors, acceleration, circulations and factorisation."""
