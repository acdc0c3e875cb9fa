"""What Prometheus and Kubernetes see of a server."""
