"""Fleets, instances, diaries and profiles as files."""
