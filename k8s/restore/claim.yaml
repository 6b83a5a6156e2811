# The StatefulSet takes it over by its name.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: data-retemesh-coordinator-0
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 10Gi}
