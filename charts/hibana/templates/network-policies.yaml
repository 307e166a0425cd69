{{- if .Values.networkPolicy.enabled }}
{{- $operator := include "hibana.selector" (dict "root" . "component" "operator") }}
{{- $observers := .Values.networkPolicy.observers | toJson }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "hibana.operatorName" . }}
  namespace: {{ .Release.Namespace }}
  labels:
    {{- include "hibana.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels:
      {{- $operator | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - from: {{ $observers }}
      ports: [{ port: metrics }]
{{- range .Values.networkPolicy.jobNamespaces | default .Values.watchNamespaces }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "hibana.fullname" $ }}-jobs
  namespace: {{ . | quote }}
  labels:
    {{- include "hibana.labels" $ | nindent 4 }}
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/managed-by: hibana-operator }
  policyTypes: [Ingress]
  ingress:
    # The operator dials drivers.
    - from:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: {{ $.Release.Namespace | quote }} }
          podSelector:
            matchLabels:
              {{- $operator | nindent 14 }}
      ports: [{ port: 7078 }]
    # Drivers and executors dial executors. Certificates keep the runs apart.
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/managed-by: hibana-operator }
      ports: [{ port: 7079 }]
    # The ports are named, because an application may change their numbers. A renamed metrics port keeps this name too.
    - from: {{ $observers }}
      ports: [{ port: spark-ui }, { port: metrics }]
{{- end }}
{{- end }}
