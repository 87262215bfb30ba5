"""The parts from which `cordon` draws its map."""
