"""Signed trajectories and their samplers, over any store of pure states."""
