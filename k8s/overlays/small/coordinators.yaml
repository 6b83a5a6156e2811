apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: retemesh-coordinator
spec:
  replicas: 1
  template:
    spec:
      containers:
        - name: coordinator
          env:
            # To grow, apply the other overlay. With this list, an empty disk would found a second cluster.
            - name: RETEMESH_PEERS
              value: retemesh-coordinator-0.retemesh-coordinator
