"""What each column of a table is: an input in some unit, a companion of one, or neither."""
