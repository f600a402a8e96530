"""Private: the sample inbox and configuration that `assayline init` writes."""
