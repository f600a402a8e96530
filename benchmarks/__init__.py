"""Made-up archives, and the timing of Assayline against other tools on them."""
