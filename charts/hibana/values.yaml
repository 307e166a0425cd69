# Replaces the name that the chart's objects start with, which is otherwise made from the release's.
fullnameOverride: ''

image:
  # Where hibana-operator and hibana-runtime were pushed. The default finds images loaded straight into the nodes.
  registry: localhost
  # Defaults to the chart's appVersion.
  tag: ''
  pullPolicy: IfNotPresent
  # Names of Secrets. Job pods use them too, so they must exist in each namespace that runs jobs.
  pullSecrets: []

# The namespaces whose applications are run. Empty means all. With a list, the chart makes Roles and no ClusterRole,
# so the operator cannot read nodes, and judges them by the job pods on them.
watchNamespaces: []

jobs:
  # The image of applications that name none. Defaults to hibana-runtime from the registry above.
  image: ''
  # How many applications may run at once in one namespace. The rest wait in order. 0 means no limit.
  maxRunningPerNamespace: 0
  # The CPU request of pods whose application states no coreRequest, such as 250m. Defaults to their `cores`.
  defaultCoreRequest: ''
  # Settings for every application. Its own sparkConf wins. A run keeps the defaults that it began with.
  sparkConf: {}
  # For every driver and executor. An application's own values win, and its tolerations are added to these.
  pods:
    labels: {}
    annotations: {}
    nodeSelector: {}
    tolerations: []
    priorityClassName: ''
  # Gives each driver whose program has started a PodDisruptionBudget, so that a drain waits until its run has ended.
  driverDisruptionBudget:
    enabled: false
  # When drivers leave no room for executors, all but the earliest give up their pods and queue.
  # Turn it off where a cluster autoscaler or Kueue should see every pending pod.
  stepAside: true
  ingress:
    # Gives each running application's web UI an Ingress, which has no login of its own. Empty means none.
    # Such as {{$appName}}.example.com, or example.com/{{$appNamespace}}/{{$appName}}.
    urlFormat: ''
    className: ''
    # These two take the same placeholders. An application's sparkUIOptions win.
    annotations: {}
    # Such as [{ hosts: ['{{$appName}}.example.com'], secretName: wildcard }]. The Secret is in the job's namespace.
    tls: []

operator:
  # Defaults to hibana-operator from the registry above.
  image: ''
  # One leads and the others stand by.
  replicas: 2
  logLevel: info
  resources:
    requests: { cpu: 100m, memory: 192Mi }
    limits: { memory: 512Mi }
  # Made when there is more than one replica.
  podDisruptionBudget:
    enabled: true
  podAnnotations: {}
  podLabels: {}
  env: []
  nodeSelector: {}
  tolerations: []
  # By default the replicas prefer different nodes.
  affinity: {}
  priorityClassName: ''

# These two apply to the chart's own pods, and meet the `restricted` Pod Security level.
podSecurityContext:
  runAsNonRoot: true
  seccompProfile: { type: RuntimeDefault }
containerSecurityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }

serviceAccount:
  create: true
  # Defaults to the operator's name.
  name: ''
  annotations: {}

rbac:
  create: true
  # Lets those who hold the built-in view, edit or admin role in a namespace use SparkApplications there.
  # These are ClusterRoles, so they are left out when watchNamespaces is a list.
  aggregateToDefaultRoles: true

networkPolicy:
  # Limits what may connect to the operator, and to job pods in jobNamespaces.
  enabled: false
  # Defaults to watchNamespaces.
  jobNamespaces: []
  # The peers that may read metrics and the web UI, such as Prometheus and an ingress controller. Empty means any.
  observers: []

# The operator and job pods carry prometheus.io/scrape annotations in any case.
monitoring:
  # These two need the Prometheus Operator. `labels` are those that your Prometheus selects by, such as `release`.
  podMonitors:
    enabled: false
    interval: 15s
    labels: {}
  alerts:
    enabled: false
    labels: {}
  # ConfigMaps for Grafana's dashboard sidecar. The same JSON is in the chart's dashboards folder, to import by hand.
  dashboards:
    enabled: true
    # Defaults to the release's.
    namespace: ''
    labels: { grafana_dashboard: '1' }
    annotations: {}

# Serves the web UI of applications that wrote an event log. It has no login of its own.
history:
  enabled: false
  # A PersistentVolumeClaim in the release's namespace that holds the logs.
  claimName: ''
  # The folder within that claim, or without a claim any other, such as hdfs://namenode/spark-events.
  dir: ''
  # For a proxy that serves it under a path, such as /history.
  pathPrefix: ''
  # Such as spark.hadoop.* for HDFS.
  sparkConf: {}
  env: []
  envFrom: []
  # An existing service account, such as one that may read the logs' bucket.
  serviceAccountName: ''
  volumes: []
  volumeMounts: []
  resources:
    requests: { cpu: 50m, memory: 256Mi }
    limits: { memory: 1Gi }
  nodeSelector: {}
  tolerations: []
