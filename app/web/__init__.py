"""The Flask application, its server, and what every request and response passes through."""
