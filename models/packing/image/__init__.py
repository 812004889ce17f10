"""From a micrograph to phases."""
