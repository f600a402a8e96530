"""Reading the views for people: analysts' queries, the status, and a run's counts."""
