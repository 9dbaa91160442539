"""Firms, their people, MPIDs, ports and tokens, and the one place that decides access."""
