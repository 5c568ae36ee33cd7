"""Records whose temperature changes: heat-ups, ramps and steps."""
