"""Charts described once, and drawn to a file or in the browser."""
