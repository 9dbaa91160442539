"""The one durable way into the engine, and the reading of what it stored."""
