"""Alembic's scripts. One that has been released never changes, and none imports `tables`."""
