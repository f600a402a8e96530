"""One module for each standard, and the fuel types and conversions that they share."""
