"""Checks for what reads well but cannot be true. They question records and never alter them."""
