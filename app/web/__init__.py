"""The Flask application, and what every request and response passes through."""
