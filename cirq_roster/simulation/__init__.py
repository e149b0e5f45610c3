"""The subspace simulator, qsim, and device noise."""
