"""Feedback laws, schedules, bounds and the plan of a layer. Nothing here knows how a state is stored."""
