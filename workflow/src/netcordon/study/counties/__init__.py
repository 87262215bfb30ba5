"""A hypothetical outbreak among the counties of the United States: its data, plans and page."""
