"""Solvers, which propose plans, and the chain that has the certificate judge them."""
