"""Proving it afterwards: the check of what is stored, review reports and incidents."""
