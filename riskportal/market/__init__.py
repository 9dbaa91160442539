"""The exchange itself: its schedule and clock, and the live market data."""
