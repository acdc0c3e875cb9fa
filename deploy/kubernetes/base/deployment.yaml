apiVersion: apps/v1
kind: Deployment
metadata:
  name: cellplan
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: cellplan
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cellplan
    spec:
      automountServiceAccountToken: false
      # Or the Service would set CELLPLAN_PORT and others, among the server's own variables.
      enableServiceLinks: false
      # The preStop pause, the drain and 3 s for the rest of the shutdown, with 2 s to spare.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: cellplan
          image: cellplan:local
          args: [serve]
          envFrom:
            - configMapRef:
                name: cellplan-settings
          env:
            - name: CELLPLAN_LISTEN
              value: 0.0.0.0:50051
            - name: CELLPLAN_METRICS_LISTEN
              value: 0.0.0.0:9464
            - name: CELLPLAN_TLS_CERT
              value: /etc/cellplan/tls/tls.crt
            - name: CELLPLAN_TLS_KEY
              value: /etc/cellplan/tls/tls.key
            - name: CELLPLAN_TOKENS_FILE
              value: /etc/cellplan/tokens/tokens
            - name: CELLPLAN_DRAIN_SECONDS
              value: "20"
            # The server would read the cgroup's quota, but a sandboxed runtime need not show it.
            - name: CELLPLAN_SOLVER_THREADS
              valueFrom:
                resourceFieldRef:
                  resource: limits.cpu
                  divisor: "1"
          ports:
            - name: grpc
              containerPort: 50051
            - name: metrics
              containerPort: 9464
          # The kubelet has no client certificate for the gRPC port, so the probes use the plain HTTP one.
          startupProbe:
            httpGet:
              path: /livez
              port: metrics
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet:
              path: /livez
              port: metrics
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe: # passes once the kernels are compiled, and while the database answers
            httpGet:
              path: /readyz
              port: metrics
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 3
          lifecycle:
            preStop: # calls keep arriving until every node has heard that the pod is leaving
              sleep:
                seconds: 5
          # A solve has a time limit, so CPU that it does not get makes its plan worse.
          resources:
            requests:
              cpu: "2"
              memory: 2Gi # two solves of 100,000 cells and 70 channels
              ephemeral-storage: 256Mi
            limits:
              cpu: "2"
              memory: 6Gi # two solves near the default limits
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          terminationMessagePolicy: FallbackToLogsOnError
          # Secrets are whole directories, since a subPath mount never sees a rotation.
          volumeMounts:
            - name: tls
              mountPath: /etc/cellplan/tls
              readOnly: true
            - name: tokens
              mountPath: /etc/cellplan/tokens
              readOnly: true
            - name: tmp
              mountPath: /tmp
      # Root owns a secret's files, and the server reads them through fsGroup.
      volumes:
        - name: tls
          secret:
            secretName: cellplan-tls
            defaultMode: 0440
        - name: tokens
          secret:
            secretName: cellplan-tokens
            defaultMode: 0440
        - name: tmp # holds the compiled kernels, and outlives a restart of the container
          emptyDir:
            sizeLimit: 1Gi
