"""The server's log: what its lines are about, how they look, and what they must never hold."""
