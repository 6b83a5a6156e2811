# The toolbox with the first coordinator's volume, to restore a backup into it before the cluster is started.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: retemesh
resources:
  - ../base/account
  - ../toolbox
  - claim.yaml
patches:
  - path: mount.yaml
