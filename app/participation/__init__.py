"""Taking part: enrolling, answering and withdrawing. No HTTP and no SQL."""
