"""Levers, budgets and objectives: what is asked, and how an answer is proved."""
