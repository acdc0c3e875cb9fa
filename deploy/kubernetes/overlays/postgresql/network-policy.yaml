# Add a `to` for your database. Without one, these ports are open towards any address.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: cellplan-database
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: cellplan
  policyTypes: [Egress]
  egress:
    - ports:
        - port: 5432
    - ports:
        - port: 53
          protocol: UDP
        - port: 53
          protocol: TCP
