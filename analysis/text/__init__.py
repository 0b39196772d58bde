"""Results as words and as files that any program reads."""
