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

# The namespaces whose applications are run. Empty means all. With a list, the chart makes Roles and no ClusterRole.
watchNamespaces: []

jobs:
  # The image of applications that name none. Defaults to hibana-runtime from the registry above.
  image: ''
  # How many applications may run at once in one namespace. The rest wait in order. 0 means no limit.
  maxRunningPerNamespace: 0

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
