{{- if .Values.rbac.create }}
{{- $name := include "hibana.operatorName" . }}
{{- include "hibana.grant" (dict "root" . "name" (print $name "-self") "namespace" .Release.Namespace "rules" (include "hibana.ownRules" .)) }}
{{- range .Values.watchNamespaces | default (list "") }}
{{- include "hibana.grant" (dict "root" $ "name" $name "namespace" . "rules" (include "hibana.jobRules" $)) }}
{{- end }}
{{- end }}
