"""The admin console of exchange ops."""
