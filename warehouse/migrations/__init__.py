"""The steps from one format of the database to the next, and the reading of what older formats stored."""
