{{- if and .Values.operator.podDisruptionBudget.enabled (gt (int .Values.operator.replicas) 1) }}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ include "hibana.operatorName" . }}
  namespace: {{ .Release.Namespace }}
  labels:
    {{- include "hibana.labels" . | nindent 4 }}
spec:
  maxUnavailable: 1
  # A replica that cannot start must not hold up the draining of its node.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "hibana.selector" (dict "root" . "component" "operator") | nindent 6 }}
{{- end }}
