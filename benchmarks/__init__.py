"""Side-by-side timings. Each module has `measure()`, which yields its `Measurement`s."""
