"""The models of spread, each with its linear system and its exact simulator."""
