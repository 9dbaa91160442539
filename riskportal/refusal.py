class Refusal(Exception):
    """Something we will not do, with a message for the person who asked. Never shown as a traceback."""
