# A pod to run client commands in, since `kubectl port-forward` carries no UDP. Needs the Secret retemesh-writer.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: retemesh
resources:
  - pod.yaml
