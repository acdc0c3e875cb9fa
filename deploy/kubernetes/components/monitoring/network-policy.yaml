apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: cellplan-metrics
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: cellplan
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
      ports:
        - port: 9464
