"""The long layout, with one row for each sample and property, made wide."""
