# One replica, with SQLite on a volume.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../base
  - volume-claim.yaml
patches:
  - path: deployment.yaml
labels:
  - pairs:
      app.kubernetes.io/name: cellplan
