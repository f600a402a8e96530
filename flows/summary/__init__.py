"""What a job did, in words: for its own summary, and for `check` and `status`."""
