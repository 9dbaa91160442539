"""Fictional firms and simulated flow."""
