"""The built-in plugins, one folder each, and the `physics` that they share."""
