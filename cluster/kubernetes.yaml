# A standing cluster. Push the image of cluster/Dockerfile, and put its name in both places below.
#   kubectl create secret generic mcfatigue-tls --from-file=cluster/tls
#   kubectl apply -f cluster/kubernetes.yaml
#   kubectl port-forward service/mcfatigue-scheduler 8786
apiVersion: v1
kind: Service
metadata:
  name: mcfatigue-scheduler
spec:
  selector: {app: mcfatigue, role: scheduler}
  ports:
    - port: 8786
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: mcfatigue-scheduler
spec:
  replicas: 1
  selector:
    matchLabels: {app: mcfatigue, role: scheduler}
  template:
    metadata:
      labels: {app: mcfatigue, role: scheduler}
    spec:
      automountServiceAccountToken: false
      containers:
        - name: scheduler
          image: registry.example/mcfatigue:0.1.0
          command:
            - dask
            - scheduler
            - --protocol=tls
            - --port=8786
            - --dashboard-address=127.0.0.1:8787
            - --tls-ca-file=/tls/cert.pem
            - --tls-cert=/tls/cert.pem
            - --tls-key=/tls/key.pem
          resources:
            requests: {cpu: "1", memory: 2Gi}
          volumeMounts:
            - {name: tls, mountPath: /tls, readOnly: true}
      volumes:
        - name: tls
          secret: {secretName: mcfatigue-tls}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: mcfatigue-worker
spec:
  replicas: 8
  selector:
    matchLabels: {app: mcfatigue, role: worker}
  template:
    metadata:
      labels: {app: mcfatigue, role: worker}
    spec:
      automountServiceAccountToken: false
      containers:
        - name: worker
          image: registry.example/mcfatigue:0.1.0
          command:
            - dask
            - worker
            - tls://mcfatigue-scheduler:8786
            - --nthreads=1
            - --no-nanny
            - --memory-limit=2GB
            - --dashboard-address=127.0.0.1:0
            - --tls-ca-file=/tls/cert.pem
            - --tls-cert=/tls/cert.pem
            - --tls-key=/tls/key.pem
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 2Gi}
          volumeMounts:
            - {name: tls, mountPath: /tls, readOnly: true}
      volumes:
        - name: tls
          secret: {secretName: mcfatigue-tls}
