"""Engines for solvers other than HiGHS."""
