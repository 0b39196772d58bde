"""Checks of a deployment, to run before anyone is paid."""
