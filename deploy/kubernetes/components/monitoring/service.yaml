# Apart from the API's Service, so that exposing that one does not expose the metrics, which need no credential.
apiVersion: v1
kind: Service
metadata:
  name: cellplan-metrics
  labels:
    app.kubernetes.io/component: metrics
spec:
  clusterIP: None
  publishNotReadyAddresses: true # a pod that has lost its database has the most to report
  selector:
    app.kubernetes.io/name: cellplan
  ports:
    - name: metrics
      port: 9464
      targetPort: metrics
      appProtocol: http
