"""Files, requests and documents to events, and outcomes back to text. No Django."""
