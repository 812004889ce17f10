"""A sphere that flies through the jet, melts and burns."""
