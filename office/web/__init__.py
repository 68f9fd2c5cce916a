"""The office's server: the stations' routes, logging in, and the dashboard's routes."""
