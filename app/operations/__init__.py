"""Running an installation: its addresses, backing up and verifying."""
