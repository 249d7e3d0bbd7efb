"""Logs of charging sessions as fleets."""
