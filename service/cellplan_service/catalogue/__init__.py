"""The operations on stored networks and plans. Each takes a request, blocks, and returns the response."""
