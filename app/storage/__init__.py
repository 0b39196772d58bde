"""All SQL lives here. Functions take a connection from `Database.read`, `write` or `snapshot`."""
