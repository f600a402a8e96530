"""The ods format: its styles, and its sheets."""
