# Egress is open, for DNS and for traces. The kubelet's probes need no rule.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: retemesh-members
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: retemesh
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: retemesh
      ports:
        - {protocol: UDP, port: 7400}
    - from:
        - namespaceSelector:
            matchLabels:
              retemesh-metrics: "true"
      ports:
        - {protocol: TCP, port: 7480}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: retemesh-clients
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/component: coordinator
  policyTypes: [Ingress]
  ingress:
    # Labelled pods of this namespace, and all pods of labelled namespaces.
    - from:
        - podSelector:
            # Kustomize would add the members' label to `matchLabels`.
            matchExpressions:
              - {key: retemesh-client, operator: In, values: ["true"]}
        - namespaceSelector:
            matchLabels:
              retemesh-client: "true"
      ports:
        - {protocol: UDP, port: 7400}
