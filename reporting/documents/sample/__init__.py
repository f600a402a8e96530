"""The test report of a sample (ISO/IEC 17025 §7.8, INSO 19541 §9, INSO 20664 §7)."""
