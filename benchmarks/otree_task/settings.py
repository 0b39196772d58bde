"""The oTree project that server_speed.py measures. It runs in oTree's own environment."""

import sys

SESSION_CONFIGS = [{"name": "bandit", "app_sequence": ["bandit"], "num_demo_participants": 1}]
SESSION_CONFIG_DEFAULTS = {"real_world_currency_per_point": 0, "participation_fee": 0}
LANGUAGE_CODE = "en"
SECRET_KEY = "benchmark"


def stay_on_loopback(event: str, arguments: tuple) -> None:
    """oTree's admin pages ask PyPI for the newest version."""
    if event == "socket.getaddrinfo" and arguments[0] not in ("127.0.0.1", "localhost"):
        raise OSError(f"The benchmark may not call {arguments[0]}.")


sys.addaudithook(stay_on_loopback)
