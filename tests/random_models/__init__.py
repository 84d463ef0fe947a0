"""Seeded random problems, each with an independent answer, and the check of a solve against it."""
