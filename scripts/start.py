"""Install into .venv if need be, and run `trustbandit serve` with the arguments given."""

import sys

from environment import hand_over, install

install()
hand_over("trustbandit", ["serve", *sys.argv[1:]])
