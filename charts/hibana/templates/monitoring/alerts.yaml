{{- with .Values.monitoring.alerts }}
{{- if .enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "hibana.fullname" $ }}
  namespace: {{ $.Release.Namespace }}
  labels:
    {{- include "hibana.labelsWith" (dict "root" $ "extra" .labels) | nindent 4 }}
spec:
  {{- $.Files.Get "alerts/rules.yaml" | fromYaml | toYaml | nindent 2 }}
{{- end }}
{{- end }}
