"""Thin: they read the request, ask `firms.access`, call a service and pick a template."""
