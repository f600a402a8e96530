"""The jobs that a person starts, and that run without Prefect."""
