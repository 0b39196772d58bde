"""Recruiting services, and paying people."""
