"""The regional model of flow, and predictions at ungaged sites."""
