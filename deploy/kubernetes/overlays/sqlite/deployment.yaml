apiVersion: apps/v1
kind: Deployment
metadata:
  name: cellplan
spec:
  replicas: 1
  # One server uses a file at a time, so a rolling update would wait for ever for its second pod.
  strategy:
    type: Recreate
  template:
    spec:
      containers:
        - name: cellplan
          env:
            - name: CELLPLAN_DATABASE
              value: /var/lib/cellplan/cellplan.db
          volumeMounts:
            - name: data
              mountPath: /var/lib/cellplan
      volumes:
        - name: data
          persistentVolumeClaim:
            claimName: cellplan-data
