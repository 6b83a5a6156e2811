apiVersion: v1
kind: Pod
metadata:
  name: toolbox
  labels:
    retemesh-client: "true"
spec:
  serviceAccountName: retemesh
  enableServiceLinks: false
  terminationGracePeriodSeconds: 1
  securityContext:
    runAsNonRoot: true
    runAsUser: 65532
    runAsGroup: 65532
    fsGroup: 65532
    seccompProfile:
      type: RuntimeDefault
  containers:
    - name: toolbox
      image: retemesh-toolbox:0.1.0
      command: [sleep, infinity]
      workingDir: /files
      env:
        - name: NAMESPACE
          valueFrom:
            fieldRef:
              fieldPath: metadata.namespace
        - name: RETEMESH_CLUSTER
          value: retemesh.$(NAMESPACE).svc:7400
        - name: RETEMESH_IDENTITY
          value: /identity
      resources:
        requests: {cpu: 100m, memory: 128Mi}
        limits: {memory: 2Gi}
      securityContext:
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        capabilities:
          drop: [ALL]
      volumeMounts:
        - name: files
          mountPath: /files
        - name: identity
          mountPath: /identity
          readOnly: true
  volumes:
    - name: files
      emptyDir: {}
    - name: identity
      secret:
        secretName: retemesh-writer
        defaultMode: 0440
