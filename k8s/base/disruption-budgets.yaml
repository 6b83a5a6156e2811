apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: retemesh-coordinator
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/component: coordinator
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: retemesh-worker
spec:
  maxUnavailable: 1
  # One that is not ready holds nothing.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/component: worker
