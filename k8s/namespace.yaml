# In no kustomization, so that `kubectl delete -k` leaves the volumes and the Secrets alone.
apiVersion: v1
kind: Namespace
metadata:
  name: retemesh
  labels:
    pod-security.kubernetes.io/enforce: restricted
    pod-security.kubernetes.io/warn: restricted
