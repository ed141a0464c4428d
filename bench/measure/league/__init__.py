"""make league: fifteen forecasting tasks, scored by their published protocol. It needs only the standard library."""
