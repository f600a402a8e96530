"""assayline.toml as pydantic models. `settings` has the whole file, and `tables` the kinds of value."""
