"""The USGS Water Data API."""
