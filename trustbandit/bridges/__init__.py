"""Examples that connect a lab seat to a robot. Copy one, and change it to suit."""
