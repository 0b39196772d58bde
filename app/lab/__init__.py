"""The adviser in the room: a seat's events, its robot, markers, and the wizard."""
