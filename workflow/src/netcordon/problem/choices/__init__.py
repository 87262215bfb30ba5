"""Bounds for plans that keep to levels or to a number of actions. docs/choices.md proves them."""
