apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: cellplan
spec:
  # With a single replica, minAvailable would block every drain of its node.
  maxUnavailable: 1
  # No pod is ready while the database is down, and that must not block drains either.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: cellplan
