"""The overview. Its queries aggregate in SQL, so its size does not grow with the database."""
