# The storage class must give a block device or a local disk: SQLite's write-ahead log does not work over NFS.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: cellplan-data
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 10Gi
