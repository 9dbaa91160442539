"""The exchange itself: its schedule and clock, its symbols, and the market data."""
