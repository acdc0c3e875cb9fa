apiVersion: v1
kind: Service
metadata:
  name: cellplan
spec:
  selector:
    app.kubernetes.io/name: cellplan
  ports:
    - name: grpc
      port: 50051
      targetPort: grpc
      appProtocol: https # or a service mesh would infer plain HTTP/2 from the name
