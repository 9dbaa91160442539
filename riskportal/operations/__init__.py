"""Keeping the portal in service: its metrics, the watch on its feeds, and how long it keeps things."""
