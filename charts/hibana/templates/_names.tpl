{{- define "hibana.fullname" -}}
{{- $fromRelease := contains .Chart.Name .Release.Name | ternary .Release.Name (printf "%s-%s" .Release.Name .Chart.Name) -}}
{{- /* Leaves room for the longest ending within the 63 characters of a label. */ -}}
{{- .Values.fullnameOverride | default $fromRelease | trunc 40 | trimSuffix "-" -}}
{{- end }}

{{- define "hibana.operatorName" -}}
{{ include "hibana.fullname" . }}-operator
{{- end }}

{{- define "hibana.serviceAccountName" -}}
{{ .Values.serviceAccount.name | default (include "hibana.operatorName" .) }}
{{- end }}

{{/* The labels of every object. */}}
{{- define "hibana.labels" -}}
app.kubernetes.io/name: {{ .Chart.Name }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" }}
{{- end }}

{{/* The labels that pick out one component's pods. Takes (dict "root" $ "component" NAME). */}}
{{- define "hibana.selector" -}}
app.kubernetes.io/name: {{ .root.Chart.Name }}
app.kubernetes.io/instance: {{ .root.Release.Name | quote }}
app.kubernetes.io/component: {{ .component }}
{{- end }}

{{- define "hibana.operatorImage" -}}
{{ .Values.operator.image | default (include "hibana.image" (dict "root" . "name" "hibana-operator")) }}
{{- end }}

{{- define "hibana.runtimeImage" -}}
{{ include "hibana.image" (dict "root" . "name" "hibana-runtime") }}
{{- end }}

{{- define "hibana.image" -}}
{{ .root.Values.image.registry | trimSuffix "/" }}/{{ .name }}:{{ .root.Values.image.tag | default .root.Chart.AppVersion }}
{{- end }}

{{/* The value of a pod's imagePullSecrets, on one line. */}}
{{- define "hibana.imagePullSecrets" -}}
[{{ range $index, $name := .Values.image.pullSecrets }}{{ if $index }}, {{ end }}{ name: {{ $name | quote }} }{{ end }}]
{{- end }}

{{- define "hibana.podSecurityContext" -}}
{{ toYaml .Values.podSecurityContext }}
{{- end }}

{{- define "hibana.containerSecurityContext" -}}
{{ toYaml .Values.containerSecurityContext }}
{{- end }}

{{/* A namespace in which the operator runs jobs, for the notes and the test. */}}
{{- define "hibana.jobNamespace" -}}
{{ first .Values.watchNamespaces | default .Release.Namespace }}
{{- end }}

{{/* One item of a container's args. Kubernetes would expand $(NAME) in it, and reads $$ as $. */}}
{{- define "hibana.argument" -}}
{{ . | replace "$" "$$" | quote }}
{{- end }}
