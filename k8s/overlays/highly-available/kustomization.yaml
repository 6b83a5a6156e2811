# Three coordinators on three nodes, and three workers. It serves on when any one node is lost.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: retemesh
resources:
  - ../../base
patches:
  - path: coordinators.yaml
  - path: workers.yaml
