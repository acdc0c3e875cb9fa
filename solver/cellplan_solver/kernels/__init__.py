"""The compiled inner loops. They allocate nothing, release the GIL and return after a bounded amount of work."""
