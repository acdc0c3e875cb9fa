# The Service `cellplan` balances connections, and a gRPC client makes only one. This name resolves to every ready
# replica, so that a client with the round_robin policy spreads its calls.
apiVersion: v1
kind: Service
metadata:
  name: cellplan-replicas
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: cellplan
  ports:
    - name: grpc
      port: 50051
      targetPort: grpc
      appProtocol: https
