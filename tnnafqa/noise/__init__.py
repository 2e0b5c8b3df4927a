"""Noise: channels, readers, twirling and learning."""
