"""Sweeps over settings, and their rankings."""
