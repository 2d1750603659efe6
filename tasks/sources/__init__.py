"""Where records come from: USGS, NOAA and local files."""
