"""An exchange's pre-trade risk portal.

The commands, file formats and HTTP routes in docs/ are public. Every Python name is private.
"""
