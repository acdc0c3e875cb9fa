apiVersion: apps/v1
kind: Deployment
metadata:
  name: cellplan
spec:
  replicas: 2
  minReadySeconds: 10
  strategy:
    type: RollingUpdate
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  template:
    spec:
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: cellplan
          matchLabelKeys: [pod-template-hash] # or the pods of the last release would count
      containers:
        - name: cellplan
          env:
            - name: CELLPLAN_DATABASE
              valueFrom:
                secretKeyRef:
                  name: cellplan-database
                  key: url
          volumeMounts:
            - name: database-ca
              mountPath: /etc/cellplan/database-ca
              readOnly: true
      volumes:
        - name: database-ca # for the URL's sslrootcert
          secret:
            secretName: cellplan-database-ca
            optional: true
            defaultMode: 0440
