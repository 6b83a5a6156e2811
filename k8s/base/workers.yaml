apiVersion: apps/v1
kind: Deployment
metadata:
  name: retemesh-worker
spec:
  replicas: 2
  # Each change of the workers rebuilds the Rete network, so an update replaces as many at once as there is room for.
  # It never leaves fewer, whose larger shares might not fit.
  strategy:
    rollingUpdate:
      maxSurge: 100%
      maxUnavailable: 0
  selector:
    matchLabels:
      app.kubernetes.io/component: worker
  template:
    metadata:
      labels:
        app.kubernetes.io/component: worker
    spec:
      serviceAccountName: retemesh
      enableServiceLinks: false
      # On SIGTERM it drains, for 10 seconds at most.
      terminationGracePeriodSeconds: 30
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels:
                    app.kubernetes.io/component: worker
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: worker
          image: retemesh:0.1.0
          args: [worker]
          env:
            - name: RETEMESH_NAME
              valueFrom:
                fieldRef:
                  fieldPath: metadata.name
            - name: RETEMESH_ADVERTISE
              valueFrom:
                fieldRef:
                  fieldPath: status.podIP
            - name: RETEMESH_CLUSTER
              value: retemesh-coordinator
            - name: RETEMESH_LISTEN
              value: 0.0.0.0:7400
            - name: RETEMESH_HTTP
              value: 0.0.0.0:7480
            - name: RETEMESH_IDENTITY
              value: /identity
            # A quarter of the container's, since rows on their way come on top. A pattern that is too large must fail
            # before the kernel kills the worker.
            - name: RETEMESH_MEMORY_LIMIT
              value: 256M
          ports:
            - name: quic
              protocol: UDP
              containerPort: 7400
            - name: http
              protocol: TCP
              containerPort: 7480
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 1
            timeoutSeconds: 1
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          # It has a link to a coordinator, and does not drain.
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 3
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: identity
              mountPath: /identity
              readOnly: true
      volumes:
        - name: identity
          secret:
            secretName: retemesh-worker
            defaultMode: 0440
