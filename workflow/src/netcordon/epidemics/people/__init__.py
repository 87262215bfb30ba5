"""The residence-time model, in which a node is a place and its residents travel."""
