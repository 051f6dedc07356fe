"""Coherence filters and the transforms behind them. Each maps an array to an array."""
