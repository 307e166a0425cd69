{{- with .Values.monitoring.podMonitors }}
{{- if .enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ include "hibana.operatorName" $ }}
  namespace: {{ $.Release.Namespace }}
  labels:
    {{- include "hibana.labelsWith" (dict "root" $ "extra" .labels) | nindent 4 }}
spec:
  selector:
    matchLabels:
      {{- include "hibana.selector" (dict "root" $ "component" "operator") | nindent 6 }}
  podMetricsEndpoints:
    - port: metrics
      path: /metrics
      interval: {{ .interval }}
      # The operator's series carry each application's namespace, which Prometheus must not replace with the operator's.
      honorLabels: true
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ include "hibana.fullname" $ }}-jobs
  namespace: {{ $.Release.Namespace }}
  labels:
    {{- include "hibana.labelsWith" (dict "root" $ "extra" .labels) | nindent 4 }}
spec:
  namespaceSelector:
    {{- if $.Values.watchNamespaces }}
    matchNames: {{ toJson $.Values.watchNamespaces }}
    {{- else }}
    any: true
    {{- end }}
  selector:
    matchLabels: { app.kubernetes.io/managed-by: hibana-operator }
  podMetricsEndpoints:
    # An application may move or switch off its metrics, so the port comes from each pod's annotations.
    - path: /metrics
      interval: {{ .interval }}
      relabelings:
        - action: keep
          sourceLabels: [__meta_kubernetes_pod_annotation_prometheus_io_scrape, __meta_kubernetes_pod_container_name]
          regex: true;spark-kubernetes-(driver|executor)
        - action: replace
          sourceLabels: [__address__, __meta_kubernetes_pod_annotation_prometheus_io_port]
          regex: '(.+):\d+;(\d+)'
          replacement: $1:$2
          targetLabel: __address__
        # Job pods run users' code, so their identifying labels come from Kubernetes and not from their metrics.
        - action: replace
          sourceLabels: [__meta_kubernetes_pod_label_hibana_dev_app_name]
          targetLabel: application
      metricRelabelings:
        - action: labeldrop
          regex: exported_(namespace|application)
{{- end }}
{{- end }}
