"""Devices, placement, native gates, export, and the reading of measured bits."""
