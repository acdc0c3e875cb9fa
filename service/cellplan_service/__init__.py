"""The cellplan gRPC service."""
