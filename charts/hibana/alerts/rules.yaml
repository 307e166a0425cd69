# A Prometheus rule file. Load it as it is, or have the chart wrap it in a PrometheusRule.
groups:
  - name: hibana-operator
    rules:
      - alert: HibanaOperatorDown
        expr: absent(hibana_operator_leader == 1)
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No Hibana operator is leading.
          description: Running jobs go on, but none starts and no lost executor is replaced. Look at the operator's pods.

      - alert: HibanaReconcilesFailing
        expr: |
          sum by (controller) (rate(hibana_operator_reconciles_total{result="error"}[10m]))
            / sum by (controller) (rate(hibana_operator_reconciles_total[10m])) > 0.25
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Over a quarter of the {{ $labels.controller }} controller's work fails.
          description: The operator's log has the errors.

      - alert: HibanaWatchSilent
        expr: max by (resource) (hibana_operator_watch_last_contact_seconds) > 300
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The operator has stopped hearing about {{ $labels.resource }}.
          description: Check that it can reach the API server, and that its role lets it list and watch them.

  - name: hibana-applications
    rules:
      - alert: HibanaApplicationFailed
        expr: max by (namespace, application) (hibana_finished_application_duration_seconds{state="FAILED"})
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.namespace }}/{{ $labels.application }} failed.'
          description: kubectl describe sparkapp gives the reason.

      - alert: HibanaApplicationNotStarting
        expr: max by (namespace) (hibana_operator_oldest_waiting_seconds) > 900
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: An application in {{ $labels.namespace }} has waited over 15 minutes to run.
          description: Its conditions and events say what it waits for.

      - alert: HibanaLosingExecutors
        expr: sum by (namespace, application) (increase(hibana_executors_lost_total[15m])) >= 3
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.namespace }}/{{ $labels.application }} keeps losing executors.'
          description: The Executors page of its web UI gives the cause of each loss.

      - alert: HibanaNoExecutors
        expr: |
          max by (namespace, application) (hibana_jobs_running) > 0
            and max by (namespace, application) (hibana_executors) == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.namespace }}/{{ $labels.application }} has work and no executor.'
          description: Look for pending pods, or a quota that is used up.

      - alert: HibanaStageSkewed
        expr: |
          max by (namespace, application, stage) (
            hibana_stage_skew_ratio > 10 and hibana_stage_slowest_task_seconds > 600 and hibana_stage_running == 1
          )
        for: 5m
        labels: { severity: info }
        annotations:
          summary: Stage {{ $labels.stage }} of {{ $labels.namespace }}/{{ $labels.application }} waits for one task.
          description: The stage's page in the web UI names the partition.

      - alert: HibanaSpillingHeavily
        expr: sum by (namespace, application) (rate(hibana_spill_disk_bytes_total[10m])) > 50 * 1024 * 1024
        for: 15m
        labels: { severity: info }
        annotations:
          summary: '{{ $labels.namespace }}/{{ $labels.application }} spills over 50 MiB a second.'
          description: More partitions or more executor memory would speed it up.
