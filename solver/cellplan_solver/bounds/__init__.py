"""Proofs that no plan can lose less traffic than some figure, and what their prices say about the network."""
