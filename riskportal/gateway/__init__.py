"""The OUCH gateway: live orders go through the engine and the journal to the book."""
