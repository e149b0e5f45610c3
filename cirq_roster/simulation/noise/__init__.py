"""Noise models, a fast trajectory sampler, and the circuit transformations that mitigate noise."""
