{{/* The labels of every object, and those by which Prometheus or Grafana finds this one. Takes (dict "root" $ "extra" MAP). */}}
{{- define "hibana.labelsWith" -}}
{{ mergeOverwrite (include "hibana.labels" .root | fromYaml) (.extra | default dict) | toYaml }}
{{- end }}
