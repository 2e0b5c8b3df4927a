"""Control: feedback laws, schedules and bounds. Nothing here knows how a state is stored."""
