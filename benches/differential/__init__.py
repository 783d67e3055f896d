"""Solves seeded random models with each engine, and with an outside reference, and reports where they disagree."""
