{{/* What the operator may do where it runs jobs. It can read no Secret and no ConfigMap there. */}}
{{- define "hibana.jobRules" -}}
- apiGroups: [hibana.dev]
  resources: [sparkapplications]
  verbs: [list, watch, create, delete]
- apiGroups: [hibana.dev]
  resources: [scheduledsparkapplications]
  verbs: [list, watch]
- apiGroups: [hibana.dev]
  resources: [sparkapplications/status, scheduledsparkapplications/status]
  verbs: [patch]
# The operator needs this to own pods where owner references are checked, as on OpenShift.
- apiGroups: [hibana.dev]
  resources: [sparkapplications/finalizers, scheduledsparkapplications/finalizers]
  verbs: [update]
- apiGroups: ['']
  resources: [pods]
  verbs: [get, list, watch, create, patch, delete]
- apiGroups: ['']
  resources: [services]
  verbs: [list, watch, create, delete]
- apiGroups: ['']
  resources: [configmaps, secrets]
  verbs: [create, delete]
- apiGroups: ['']
  resources: [persistentvolumeclaims]
  verbs: [create, deletecollection]
- apiGroups: ['']
  resources: [events]
  verbs: [create, list]
# This is granted even while the budgets are off, since a run that began with one still deletes it.
- apiGroups: [policy]
  resources: [poddisruptionbudgets]
  verbs: [create, delete]
{{- if not .Values.watchNamespaces }}
# The operator reads nodes to tell one lost node from an outage of many.
- apiGroups: ['']
  resources: [nodes]
  verbs: [list, watch]
{{- end }}
{{- if .Values.jobs.ingress.urlFormat }}
- apiGroups: [networking.k8s.io]
  resources: [ingresses]
  verbs: [create]
{{- end }}
{{- end }}

{{/* What it may do in its own namespace. Kubernetes cannot limit `create` to a name. */}}
{{- define "hibana.ownRules" -}}
- apiGroups: ['']
  resources: [secrets]
  verbs: [create]
- apiGroups: ['']
  resources: [secrets]
  resourceNames: [hibana-authority]
  verbs: [get]
- apiGroups: [coordination.k8s.io]
  resources: [leases]
  verbs: [create]
- apiGroups: [coordination.k8s.io]
  resources: [leases]
  resourceNames: [hibana-operator]
  verbs: [get, update]
{{- end }}

{{/* A role and its binding to the operator. Takes root, name, rules, and namespace, which is empty for a ClusterRole. */}}
{{- define "hibana.grant" -}}
{{- $kind := .namespace | empty | ternary "ClusterRole" "Role" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}
metadata:
  name: {{ .name }}
  {{- with .namespace }}
  namespace: {{ . | quote }}
  {{- end }}
  labels:
    {{- include "hibana.labels" .root | nindent 4 }}
rules:
  {{- .rules | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
metadata:
  name: {{ .name }}
  {{- with .namespace }}
  namespace: {{ . | quote }}
  {{- end }}
  labels:
    {{- include "hibana.labels" .root | nindent 4 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: {{ $kind }}, name: {{ .name }} }
subjects:
  - kind: ServiceAccount
    name: {{ include "hibana.serviceAccountName" .root }}
    namespace: {{ .root.Release.Namespace }}
{{- end }}
