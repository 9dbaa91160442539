"""Pushes panels to open pages."""
