"""What a rented server needs: the files in this folder, filled in, and the program."""
