"""Green coffee moisture: oven determinations and the calibration of meters (ISO 24115, INSO 16887)."""
