"""The calibration certificate of a coffee moisture meter (ISO 24115, INSO 16887)."""
