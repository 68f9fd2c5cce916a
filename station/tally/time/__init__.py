"""When things happened: days and seasons, and the true time of records made on a wrong clock."""
