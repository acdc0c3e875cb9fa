# Part of kubernetes/components/monitoring. It is here because Kustomize reads no file outside its own folder.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
configMapGenerator:
  - name: cellplan-dashboard
    files:
      - cellplan.json=dashboard.json # Grafana's sidecar puts every ConfigMap's files in one folder
    options:
      disableNameSuffixHash: true
      labels:
        grafana_dashboard: "1"
