"""Delivers the notices in the outbox."""
