"""Engines: ways to store and evolve the state. Nothing here knows a feedback law."""
