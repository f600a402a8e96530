"""Prefect and Dask. Importing the package imports neither, so that their settings can be made first."""
