"""A native circuit under noise: the choice of a simulator, its estimates, and mitigation."""
