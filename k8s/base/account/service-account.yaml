# No member calls the Kubernetes API.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: retemesh
automountServiceAccountToken: false
