# Several replicas, on a PostgreSQL that you provide.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../base
  - service.yaml
  - network-policy.yaml
patches:
  - path: deployment.yaml
labels:
  - pairs:
      app.kubernetes.io/name: cellplan
