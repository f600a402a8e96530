"""What other tools do with the same files. Each script takes a folder and a database."""
