"""The iteration, and each method as an arrangement of it."""
