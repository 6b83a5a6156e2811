apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: retemesh-coordinator
spec:
  template:
    spec:
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels:
                  app.kubernetes.io/name: retemesh
                  app.kubernetes.io/component: coordinator
      # Only a preference, since not every cluster has zones.
      topologySpreadConstraints:
        - topologyKey: topology.kubernetes.io/zone
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: retemesh
              app.kubernetes.io/component: coordinator
      containers:
        - name: coordinator
          env:
            - name: RETEMESH_MEMORY_LIMIT
              value: 2G
          resources:
            requests: {cpu: "2", memory: 8Gi}
            limits: {memory: 8Gi}
