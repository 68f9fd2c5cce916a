"""The API and the tablet page, and the HTTP plumbing that the office shares."""
