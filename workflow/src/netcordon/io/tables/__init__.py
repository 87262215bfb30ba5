"""From bytes to the cells of a table."""
