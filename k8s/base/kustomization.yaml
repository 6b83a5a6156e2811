# Needs the Secrets retemesh-coordinator and retemesh-worker: see docs/kubernetes.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - account
  - services.yaml
  - coordinators.yaml
  - workers.yaml
  - disruption-budgets.yaml
  - network-policy.yaml
labels:
  - pairs:
      app.kubernetes.io/name: retemesh
    includeSelectors: true
