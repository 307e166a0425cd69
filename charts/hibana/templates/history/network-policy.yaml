{{- if and .Values.history.enabled .Values.networkPolicy.enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "hibana.fullname" . }}-history
  namespace: {{ .Release.Namespace }}
  labels:
    {{- include "hibana.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels:
      {{- include "hibana.selector" (dict "root" . "component" "history") | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - from: {{ toJson .Values.networkPolicy.observers }}
      ports: [{ port: http }]
{{- end }}
