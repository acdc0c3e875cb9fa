# For a cluster with the Prometheus Operator, and a Grafana whose sidecar loads dashboards from ConfigMaps.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - service.yaml
  - service-monitor.yaml
  - prometheus-rule.yaml
  - network-policy.yaml
  - ../../../monitoring
labels:
  - pairs:
      app.kubernetes.io/name: cellplan
