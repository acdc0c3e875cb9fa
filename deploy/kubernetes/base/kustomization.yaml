# Not complete by itself: an overlay adds the database.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - deployment.yaml
  - service.yaml
  - disruption-budget.yaml
  - network-policy.yaml
configMapGenerator:
  - name: cellplan-settings # gains a hash of its content, so a change restarts the pods
    literals:
      - CELLPLAN_SOLVER_SLOTS=2
labels:
  - pairs:
      app.kubernetes.io/name: cellplan
