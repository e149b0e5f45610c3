"""Objectives, starting angles and optimisers."""
