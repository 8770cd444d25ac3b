"""The `slf` command: it parses, calls and prints."""
