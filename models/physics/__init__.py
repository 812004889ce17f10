"""Physics that more than one model needs. Plugins, ours or others', may import all of it."""
