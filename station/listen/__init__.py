"""Trying a device on site, for `picket listen`."""
