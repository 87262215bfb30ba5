"""The steps of the pipeline: its config, and what each job reads and writes."""
