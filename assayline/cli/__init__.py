"""Private: the `assayline` command. `arguments` is its grammar, and `main` calls a command's own module."""
