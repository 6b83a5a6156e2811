# For clients. It picks any ready coordinator, which tells them the address of the leader's pod.
apiVersion: v1
kind: Service
metadata:
  name: retemesh
spec:
  selector:
    app.kubernetes.io/component: coordinator
  ports:
    - name: quic
      protocol: UDP
      port: 7400
      targetPort: quic
---
# For members. No coordinator is ready before it has found the others, so their names must resolve earlier.
apiVersion: v1
kind: Service
metadata:
  name: retemesh-coordinator
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/component: coordinator
  ports:
    - name: quic
      protocol: UDP
      port: 7400
      targetPort: quic
