"""Durable re-plans: their rows, their queue, their schedules and their recovery."""
