# One coordinator and two workers. It fits one node, and pauses whenever the coordinator restarts.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: retemesh
resources:
  - ../../base
patches:
  - path: coordinators.yaml
