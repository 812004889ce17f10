"""Convergence studies, sweeps, fits and optimisation, for any model."""
