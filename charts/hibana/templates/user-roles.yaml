{{- if and .Values.rbac.create .Values.rbac.aggregateToDefaultRoles (not .Values.watchNamespaces) }}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "hibana.fullname" . }}-view
  labels:
    {{- include "hibana.labels" . | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-view: 'true'
rules:
  - apiGroups: [hibana.dev]
    resources:
      - sparkapplications
      - sparkapplications/status
      - scheduledsparkapplications
      - scheduledsparkapplications/status
    verbs: [get, list, watch]
---
# `edit` and `admin` may create pods already, so this lets them do nothing that they could not.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "hibana.fullname" . }}-edit
  labels:
    {{- include "hibana.labels" . | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-edit: 'true'
rules:
  - apiGroups: [hibana.dev]
    resources: [sparkapplications, scheduledsparkapplications]
    verbs: [create, update, patch, delete, deletecollection]
  - apiGroups: [hibana.dev]
    resources: [sparkapplications/scale]
    verbs: [get, update, patch]
{{- end }}
