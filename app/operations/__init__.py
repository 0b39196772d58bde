"""Running an installation: serving, backing up, erasing and verifying."""
