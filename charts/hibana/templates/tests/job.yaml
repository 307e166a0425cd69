{{- /* `helm test` submits a real job, and passes if that job's shuffle gives the right answer. */ -}}
{{- $name := print (include "hibana.fullname" .) "-test" -}}
{{- $jobNamespace := include "hibana.jobNamespace" . -}}

{{- define "hibana.testMetadata" -}}
labels:
  {{- include "hibana.labels" . | nindent 2 }}
  app.kubernetes.io/component: test
annotations:
  helm.sh/hook: test
  helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
{{- end -}}

apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace }}
  {{- include "hibana.testMetadata" . | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ $name }}
  namespace: {{ $jobNamespace | quote }}
  {{- include "hibana.testMetadata" . | nindent 2 }}
rules:
  - apiGroups: [hibana.dev]
    resources: [sparkapplications]
    verbs: [create, get]
  - apiGroups: ['']
    resources: [pods, pods/log]
    verbs: [get]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: {{ $name }}
  namespace: {{ $jobNamespace | quote }}
  {{- include "hibana.testMetadata" . | nindent 2 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }} }
subjects:
  - { kind: ServiceAccount, name: {{ $name }}, namespace: {{ .Release.Namespace | quote }} }
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace }}
  {{- include "hibana.testMetadata" . | nindent 2 }}
data:
  application.yaml: |
    apiVersion: hibana.dev/v1
    kind: SparkApplication
    metadata:
      generateName: {{ $name }}-
      namespace: {{ $jobNamespace | quote }}
    spec:
      activeDeadlineSeconds: 240
      timeToLiveSeconds: 120
      driver: { coreRequest: 50m, memory: 256m }
      executor: { instances: 1, coreRequest: 50m, memory: 512m }
      mainApplicationSource: |
        import assert from 'node:assert';
        import { SparkContext } from 'hibana';

        const sc = new SparkContext();
        const sums = await sc.parallelize([1, 2, 3, 4], 2).keyBy((n) => n % 2).reduceByKey((a, b) => a + b).collect();
        assert.deepStrictEqual(sums.sort(), [[0, 6], [1, 4]]);
        console.log('The shuffle gave the right answer.');
        await sc.stop();
---
apiVersion: v1
kind: Pod
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace }}
  labels:
    {{- include "hibana.labels" . | nindent 4 }}
    app.kubernetes.io/component: test
  annotations:
    helm.sh/hook: test
    helm.sh/hook-weight: '1'
    # The pod is kept after a success too, for `helm test --logs`.
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  restartPolicy: Never
  # The job's own deadline needs an operator, so this one ends the test when no operator works.
  activeDeadlineSeconds: 270
  serviceAccountName: {{ $name }}
  imagePullSecrets: {{ include "hibana.imagePullSecrets" . }}
  securityContext:
    {{- include "hibana.podSecurityContext" . | nindent 4 }}
  containers:
    - name: submit
      image: {{ include "hibana.operatorImage" . | quote }}
      imagePullPolicy: {{ .Values.image.pullPolicy }}
      args: [submit, /test/application.yaml]
      resources:
        requests: { cpu: 50m, memory: 192Mi }
        limits: { memory: 384Mi }
      securityContext:
        {{- include "hibana.containerSecurityContext" . | nindent 8 }}
      volumeMounts:
        - { name: test, mountPath: /test }
  volumes:
    - name: test
      configMap: { name: {{ $name }} }
  nodeSelector: {{ toJson .Values.operator.nodeSelector }}
  tolerations: {{ toJson .Values.operator.tolerations }}
