# Only labelled clients get in, and nothing gets out. The kubelet's probes are not subject to it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: cellplan
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: cellplan
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector: # of this namespace
            matchLabels:
              cellplan-client: "true"
        - namespaceSelector:
            matchLabels:
              cellplan-client: "true"
      ports:
        - port: 50051
