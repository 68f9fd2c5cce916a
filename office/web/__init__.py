"""The office's web server, with routes for syncing, logging in and the dashboard."""
