apiVersion: apps/v1
kind: Deployment
metadata:
  name: retemesh-worker
spec:
  replicas: 3
  template:
    spec:
      containers:
        - name: worker
          env:
            - name: RETEMESH_MEMORY_LIMIT
              value: 1G
          resources:
            requests: {cpu: "1", memory: 4Gi}
            limits: {memory: 4Gi}
