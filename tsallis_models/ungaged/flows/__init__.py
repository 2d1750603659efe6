"""Low flows, daily series and the use of measurements at ungaged sites."""
