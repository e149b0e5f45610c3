"""Mixers, starts and penalties as descriptions that every back end reads. No circuits."""
