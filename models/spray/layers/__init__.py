"""A splat or a coat on its substrate."""
