{{- $dashboards := .Values.monitoring.dashboards }}
{{- if $dashboards.enabled }}
{{- range $path, $_ := .Files.Glob "dashboards/*.json" }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "hibana.fullname" $ }}-dashboard-{{ base $path | trimPrefix "hibana-" | trimSuffix ".json" }}
  namespace: {{ $dashboards.namespace | default $.Release.Namespace }}
  labels:
    {{- include "hibana.labelsWith" (dict "root" $ "extra" $dashboards.labels) | nindent 4 }}
  annotations: {{ toJson $dashboards.annotations }}
data:
  {{ base $path }}: |
    {{- $.Files.Get $path | trim | nindent 4 }}
{{- end }}
{{- end }}
