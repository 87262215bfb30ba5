"""The compiled core of the simulator. Its indices are unsigned, which spares a test for sign."""
