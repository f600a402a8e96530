"""The work of a run, free of Prefect, in order: find, plan, prepare, store, settle, publish."""
