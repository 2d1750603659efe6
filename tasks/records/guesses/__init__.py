"""What a table holds, where neither an option nor a known layout says. Only the planner asks."""
