apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: retemesh-coordinator
spec:
  replicas: 3
  serviceName: retemesh-coordinator
  # None is ready without a quorum, so none may wait for another to be. An update still takes one at a time, but
  # does not look at those with lower numbers: begin one only while all are up.
  podManagementPolicy: Parallel
  # Lets workers and clients settle before an update takes the next one.
  minReadySeconds: 10
  selector:
    matchLabels:
      app.kubernetes.io/component: coordinator
  template:
    metadata:
      labels:
        app.kubernetes.io/component: coordinator
    spec:
      serviceAccountName: retemesh
      # Those of the Service `retemesh` would be RETEMESH_* variables.
      enableServiceLinks: false
      # On SIGTERM a leader hands over, and then the data is closed.
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: coordinator
          image: retemesh:0.1.0
          args: [coordinator]
          env:
            - name: RETEMESH_NAME
              valueFrom:
                fieldRef:
                  fieldPath: metadata.name
            # Not its DNS name, which caches would resolve to the pod that it replaced for up to half a minute.
            - name: RETEMESH_ADVERTISE
              valueFrom:
                fieldRef:
                  fieldPath: status.podIP
            # All of these must be up to found the cluster. Later, any one that is a member lets a new one in.
            - name: RETEMESH_PEERS
              value: "retemesh-coordinator-0.retemesh-coordinator,\
                retemesh-coordinator-1.retemesh-coordinator,\
                retemesh-coordinator-2.retemesh-coordinator"
            - name: RETEMESH_LISTEN
              value: 0.0.0.0:7400
            - name: RETEMESH_HTTP
              value: 0.0.0.0:7480
            - name: RETEMESH_DATA
              value: /data
            - name: RETEMESH_IDENTITY
              value: /identity
            # For the head's Rete memory, and for each of two searches. Copies of the model come on top.
            - name: RETEMESH_MEMORY_LIMIT
              value: 512M
          ports:
            - name: quic
              protocol: UDP
              containerPort: 7400
            - name: http
              protocol: TCP
              containerPort: 7480
          # /healthz answers once the data is read, quorum or not: a restart would not bring a quorum back.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 300
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          # It votes, knows a leader and has caught up. An election is over before this fails.
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 3
          # No CPU limit, because throttling delays heartbeats.
          resources:
            requests: {cpu: 500m, memory: 2Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: data
              mountPath: /data
            - name: identity
              mountPath: /identity
              readOnly: true
      volumes:
        - name: identity
          secret:
            secretName: retemesh-coordinator
            defaultMode: 0440
  # This cannot be changed later. The overlays share it, so that a small cluster can grow into the other.
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
