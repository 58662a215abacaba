"""Pseudo-random codes for phase encoding."""
