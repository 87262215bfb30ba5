"""Speed, memory and dependability, measured side by side in one run."""
