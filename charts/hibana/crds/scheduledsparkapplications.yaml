# Generated from crds/ by `npm run generate`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: scheduledsparkapplications.hibana.dev
spec:
  group: hibana.dev
  scope: Namespaced
  names:
    kind: ScheduledSparkApplication
    plural: scheduledsparkapplications
    singular: scheduledsparkapplication
    shortNames:
      - scheduledsparkapp
    categories:
      - hibana
  versions:
    - name: v1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Schedule
          type: string
          jsonPath: .spec.schedule
        - name: TimeZone
          type: string
          jsonPath: .spec.timeZone
        - name: Suspend
          type: boolean
          jsonPath: .spec.suspend
        - name: Status
          type: string
          jsonPath: .status.scheduleState
        - name: Last Run
          type: date
          jsonPath: .status.lastRun
        - name: Last Run Name
          type: string
          jsonPath: .status.lastRunName
        - name: Next Run
          type: string
          jsonPath: .status.nextRun
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          description: Creates a SparkApplication at each time of a schedule.
          required:
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
              properties:
                name:
                  type: string
                  maxLength: 52
                  pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
            spec:
              type: object
              required:
                - schedule
                - template
              description: The schedule, and the application that it runs.
              properties:
                schedule:
                  type: string
                  maxLength: 256
                  pattern: ^\s*((CRON_)?TZ=\S+\s+)?(@(yearly|annually|monthly|weekly|daily|midnight|hourly)|@every\s+([0-9]+[hms])+|(\S+\s+){4,5}\S+)\s*$
                  description: "When to run: five cron fields (six with seconds first), a name such as `@daily`, or `@every 1h30m`."
                timeZone:
                  description: "The time zone of the schedule, such as `Europe/Paris`. If a change of the clocks skips or repeats a due time, it still runs once. Default: UTC."
                  type: string
                  minLength: 1
                  maxLength: 64
                template:
                  type: object
                  x-kubernetes-validations:
                    - rule: has(self.mainApplicationFile) != has(self.mainApplicationSource)
                      message: give exactly one of mainApplicationFile and mainApplicationSource
                    - rule: "!has(self.nodeSelector) || !((has(self.driver) && has(self.driver.nodeSelector)) || (has(self.executor) && has(self.executor.nodeSelector)))"
                      message: cannot be used together with driver.nodeSelector or executor.nodeSelector
                      fieldPath: .nodeSelector
                  description: The spec of each SparkApplication that the schedule creates.
                  properties:
                    mainApplicationFile:
                      description: "Where the program is: `local:///path` in the image or on a volume, or an `hdfs://`, `s3://` or `https://` address. Give either this or `mainApplicationSource`."
                      type: string
                      minLength: 1
                      maxLength: 4096
                      x-kubernetes-validations:
                        - rule: "!self.matches('(?i)[.](jar|py|r)([?#].*)?$')"
                          message: Hibana runs TypeScript and JavaScript, not .jar, .py or .R programs
                        - rule: self.matches('^(/|(local|file|hdfs|webhdfs|swebhdfs|https|s3|s3a)://)|^[^:]*$')
                          message: expected a path, or a local://, hdfs://, webhdfs://, swebhdfs://, s3://, s3a:// or https:// address
                    mainApplicationSource:
                      description: The program's text, in TypeScript or JavaScript. It may be up to 1 MiB long.
                      type: string
                      minLength: 1
                      maxLength: 1048576
                      x-kubernetes-validations:
                        - rule: size(bytes(self)) <= 1048576
                          message: "an inline program may hold 1 MiB: put a larger one in the image or on a volume"
                    arguments:
                      description: The program's arguments. It finds them in `process.argv.slice(2)`, exactly as they are written here.
                      type: array
                      items:
                        type: string
                    sparkConf:
                      description: The program's `spark.*` and `hibana.*` settings. Where a field of this resource means the same as a setting, the field wins.
                      type: object
                      additionalProperties:
                        type: string
                    sparkConfigMap:
                      description: The name of a ConfigMap to mount at `/etc/spark/conf`. Its `spark-defaults.conf` gives the program default settings, which do not change the size of the pods.
                      type: string
                      minLength: 1
                      maxLength: 253
                    hadoopConf:
                      description: Hadoop settings, such as `fs.defaultFS`.
                      type: object
                      additionalProperties:
                        type: string
                    hadoopConfigMap:
                      description: The name of a ConfigMap that holds `core-site.xml` and `hdfs-site.xml`. It is mounted in the pods, and `HADOOP_CONF_DIR` points at it.
                      type: string
                      minLength: 1
                      maxLength: 253
                    proxyUser:
                      description: The user on whose behalf the program uses HDFS.
                      type: string
                      minLength: 1
                      maxLength: 253
                    image:
                      description: "The image of the driver and the executors. Default: the chart's runtime image."
                      type: string
                      minLength: 1
                    imagePullPolicy:
                      description: "When the kubelet pulls the image. Default: the chart's `image.pullPolicy`."
                      type: string
                      enum:
                        - Always
                        - IfNotPresent
                        - Never
                    imagePullSecrets:
                      description: "The names of the Secrets that hold the registry's credentials. Default: the chart's `image.pullSecrets`."
                      type: array
                      items:
                        type: string
                        minLength: 1
                        maxLength: 253
                    labels:
                      description: Labels for the driver and the executors. They also get this resource's own labels.
                      type: object
                      additionalProperties:
                        type: string
                    nodeSelector:
                      description: Labels that a node must have for the driver or an executor to run on it.
                      type: object
                      additionalProperties:
                        type: string
                    volumes:
                      description: Volumes, written as in a pod's spec. Each pod gets only the volumes that it mounts. Volumes named `spark-local-dir-*` hold shuffle and spill files.
                      type: array
                      items:
                        type: object
                        required:
                          - name
                        properties:
                          name:
                            type: string
                            minLength: 1
                            maxLength: 253
                            description: The volume's name.
                        x-kubernetes-preserve-unknown-fields: true
                    memoryOverheadFactor:
                      description: 'The extra memory that each pod gets, as a fraction of its `memory`. Default: `"0.1"`.'
                      type: string
                      maxLength: 16
                      pattern: ^[0-9]*\.?[0-9]+$
                    driver:
                      description: The driver, which is the pod that runs the program.
                      type: object
                      properties:
                        cores:
                          description: "The number of cores. An executor runs one task at a time on each. Default: 1."
                          type: integer
                          minimum: 1
                          maximum: 1024
                        coreRequest:
                          description: "The pod's CPU request. Default: the chart's `jobs.defaultCoreRequest` if it is set, or else `cores`."
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+m|[0-9]*\.?[0-9]+)$
                        coreLimit:
                          description: "The pod's CPU limit. Default: none."
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+m|[0-9]*\.?[0-9]+)$
                        memory:
                          description: "The memory that the program may use in this pod, in Spark's units: `512m` is 512 MiB. Default: `1g`."
                          type: string
                          maxLength: 32
                          pattern: ^[0-9]+(\.[0-9]+)?([kKmMgGtT]i?[bB]?)?$
                        memoryOverhead:
                          description: "The memory that the pod gets on top of `memory`. Default: `memory` times `memoryOverheadFactor`, and at least `384m`."
                          type: string
                          maxLength: 32
                          pattern: ^[0-9]+(\.[0-9]+)?([kKmMgGtT]i?[bB]?)?$
                        memoryLimit:
                          description: "A higher memory limit for the pod. Default: `memory` plus the overhead, which is also the lowest limit."
                          type: string
                          maxLength: 32
                          pattern: ^[0-9]+(\.[0-9]+)?([kKmMgGtT]i?[bB]?)?$
                        gpu:
                          description: GPUs for the pod.
                          type: object
                          required:
                            - name
                            - quantity
                          properties:
                            name:
                              type: string
                              minLength: 1
                              maxLength: 253
                              description: The name of the GPU resource, such as `nvidia.com/gpu`.
                            quantity:
                              type: integer
                              minimum: 0
                              maximum: 2147483647
                              description: The number of GPUs.
                        image:
                          description: "The image of this pod. Default: `spec.image`."
                          type: string
                          minLength: 1
                        nodeOptions:
                          description: Options for Node, as in `NODE_OPTIONS`.
                          type: string
                        env:
                          description: Environment variables, as in a container.
                          type: array
                          items:
                            type: object
                            required:
                              - name
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The variable's name.
                            x-kubernetes-preserve-unknown-fields: true
                        envFrom:
                          description: Sources of environment variables, as in a container.
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                        envVars:
                          description: Environment variables by name. Prefer `env`.
                          type: object
                          additionalProperties:
                            type: string
                        envSecretKeyRefs:
                          description: Environment variables from Secrets, by name. Prefer `env`.
                          type: object
                          additionalProperties:
                            type: object
                            required:
                              - name
                              - key
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The name of the Secret.
                              key:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The key in the Secret whose value the variable gets.
                        volumeMounts:
                          description: Mounts of `spec.volumes`, as in a container.
                          type: array
                          items:
                            type: object
                            required:
                              - name
                              - mountPath
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The volume's name.
                              mountPath:
                                type: string
                                minLength: 1
                                description: The path at which it is mounted in the container.
                            x-kubernetes-preserve-unknown-fields: true
                        configMaps:
                          description: ConfigMaps to mount.
                          type: array
                          items:
                            type: object
                            required:
                              - name
                              - path
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The name of the ConfigMap.
                              path:
                                type: string
                                minLength: 1
                                description: The path at which it is mounted in the container.
                        secrets:
                          description: Secrets to mount.
                          type: array
                          items:
                            type: object
                            required:
                              - name
                              - path
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The name of the Secret.
                              path:
                                type: string
                                minLength: 1
                                description: The path at which it is mounted in the container.
                              secretType:
                                description: What the Secret holds, which decides the variable that points at it. `GCPServiceAccount` points `GOOGLE_APPLICATION_CREDENTIALS` at its `key.json`, `HadoopDelegationToken` points `HADOOP_TOKEN_FILE_LOCATION` at its `hadoop.token`, and `KerberosKeytab` points `KRB5_CLIENT_KTNAME` at its `krb5.keytab`.
                                type: string
                                enum:
                                  - Generic
                                  - GCPServiceAccount
                                  - HadoopDelegationToken
                                  - KerberosKeytab
                        securityContext:
                          description: The container's security context. Fields that it leaves out get defaults that meet the `restricted` Pod Security level.
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        lifecycle:
                          description: The container's lifecycle hooks.
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        ports:
                          description: More ports for the container to declare.
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                        template:
                          description: A pod template to start from. The other fields win over it, and its memory request and limit are always replaced. The main container is the one named `spark-kubernetes-driver` or `spark-kubernetes-executor`, or else the first.
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        labels:
                          description: Labels for the pod.
                          type: object
                          additionalProperties:
                            type: string
                        annotations:
                          description: Annotations for the pod.
                          type: object
                          additionalProperties:
                            type: string
                        serviceAccount:
                          description: The pod's service account. Executors default to the driver's. Its API token is mounted only if `template` sets `automountServiceAccountToken`.
                          type: string
                          minLength: 1
                          maxLength: 253
                        nodeSelector:
                          description: Labels that the node must have.
                          type: object
                          additionalProperties:
                            type: string
                        affinity:
                          description: The pod's affinity.
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        tolerations:
                          description: The pod's tolerations.
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                        priorityClassName:
                          description: The pod's priority class.
                          type: string
                          minLength: 1
                          maxLength: 253
                        schedulerName:
                          description: The scheduler that places the pod. A driver gives up its pod to make room for others only if this scheduler reports a lack of room in Kubernetes' words, `Insufficient` or `Too many pods`.
                          type: string
                          minLength: 1
                          maxLength: 253
                        podSecurityContext:
                          description: The pod's security context.
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        initContainers:
                          description: Containers that run to their end before the main one.
                          type: array
                          items:
                            type: object
                            required:
                              - name
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The container's name.
                            x-kubernetes-preserve-unknown-fields: true
                        sidecars:
                          description: Containers that run beside the main one. Kubernetes stops them when it ends.
                          type: array
                          items:
                            type: object
                            required:
                              - name
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The container's name.
                            x-kubernetes-preserve-unknown-fields: true
                        terminationGracePeriodSeconds:
                          description: "The seconds between SIGTERM and SIGKILL. An executor uses them to hand its data to other executors. Default: 30."
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                        hostNetwork:
                          description: Whether the pod uses its node's network. It still uses the cluster's DNS. The ports are fixed, so a node can hold only one such driver and one such executor.
                          type: boolean
                        dnsConfig:
                          description: The pod's DNS settings.
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        hostAliases:
                          description: Entries for the pod's hosts file.
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                        shareProcessNamespace:
                          description: Whether the pod's containers see each other's processes.
                          type: boolean
                        javaOptions:
                          description: Hibana ignores this field, and says so in a Warning event. Use `nodeOptions`.
                          type: string
                        serviceLabels:
                          description: Labels for the driver's Service.
                          type: object
                          additionalProperties:
                            type: string
                        serviceAnnotations:
                          description: Annotations for the driver's Service.
                          type: object
                          additionalProperties:
                            type: string
                        podName:
                          description: Hibana ignores this field, and says so in a Warning event. The pod is always `<name>-driver`.
                          type: string
                        kubernetesMaster:
                          description: Hibana ignores this field, and says so in a Warning event. The driver does not talk to Kubernetes.
                          type: string
                    executor:
                      description: The executors, which are the pods that run the program's tasks.
                      type: object
                      properties:
                        instances:
                          description: "The number of executors. Changing it, or running `kubectl scale`, resizes the running job. Default: 1."
                          type: integer
                          minimum: 1
                          maximum: 5000
                        cores:
                          description: "The number of cores. An executor runs one task at a time on each. Default: 1."
                          type: integer
                          minimum: 1
                          maximum: 1024
                        coreRequest:
                          description: "The pod's CPU request. Default: the chart's `jobs.defaultCoreRequest` if it is set, or else `cores`."
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+m|[0-9]*\.?[0-9]+)$
                        coreLimit:
                          description: "The pod's CPU limit. Default: none."
                          x-kubernetes-int-or-string: true
                          pattern: ^([0-9]+m|[0-9]*\.?[0-9]+)$
                        memory:
                          description: "The memory that the program may use in this pod, in Spark's units: `512m` is 512 MiB. Default: `1g`."
                          type: string
                          maxLength: 32
                          pattern: ^[0-9]+(\.[0-9]+)?([kKmMgGtT]i?[bB]?)?$
                        memoryOverhead:
                          description: "The memory that the pod gets on top of `memory`. Default: `memory` times `memoryOverheadFactor`, and at least `384m`."
                          type: string
                          maxLength: 32
                          pattern: ^[0-9]+(\.[0-9]+)?([kKmMgGtT]i?[bB]?)?$
                        memoryLimit:
                          description: "A higher memory limit for the pod. Default: `memory` plus the overhead, which is also the lowest limit."
                          type: string
                          maxLength: 32
                          pattern: ^[0-9]+(\.[0-9]+)?([kKmMgGtT]i?[bB]?)?$
                        gpu:
                          description: GPUs for the pod.
                          type: object
                          required:
                            - name
                            - quantity
                          properties:
                            name:
                              type: string
                              minLength: 1
                              maxLength: 253
                              description: The name of the GPU resource, such as `nvidia.com/gpu`.
                            quantity:
                              type: integer
                              minimum: 0
                              maximum: 2147483647
                              description: The number of GPUs.
                        image:
                          description: "The image of this pod. Default: `spec.image`."
                          type: string
                          minLength: 1
                        nodeOptions:
                          description: Options for Node, as in `NODE_OPTIONS`.
                          type: string
                        env:
                          description: Environment variables, as in a container.
                          type: array
                          items:
                            type: object
                            required:
                              - name
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The variable's name.
                            x-kubernetes-preserve-unknown-fields: true
                        envFrom:
                          description: Sources of environment variables, as in a container.
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                        envVars:
                          description: Environment variables by name. Prefer `env`.
                          type: object
                          additionalProperties:
                            type: string
                        envSecretKeyRefs:
                          description: Environment variables from Secrets, by name. Prefer `env`.
                          type: object
                          additionalProperties:
                            type: object
                            required:
                              - name
                              - key
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The name of the Secret.
                              key:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The key in the Secret whose value the variable gets.
                        volumeMounts:
                          description: Mounts of `spec.volumes`, as in a container.
                          type: array
                          items:
                            type: object
                            required:
                              - name
                              - mountPath
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The volume's name.
                              mountPath:
                                type: string
                                minLength: 1
                                description: The path at which it is mounted in the container.
                            x-kubernetes-preserve-unknown-fields: true
                        configMaps:
                          description: ConfigMaps to mount.
                          type: array
                          items:
                            type: object
                            required:
                              - name
                              - path
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The name of the ConfigMap.
                              path:
                                type: string
                                minLength: 1
                                description: The path at which it is mounted in the container.
                        secrets:
                          description: Secrets to mount.
                          type: array
                          items:
                            type: object
                            required:
                              - name
                              - path
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The name of the Secret.
                              path:
                                type: string
                                minLength: 1
                                description: The path at which it is mounted in the container.
                              secretType:
                                description: What the Secret holds, which decides the variable that points at it. `GCPServiceAccount` points `GOOGLE_APPLICATION_CREDENTIALS` at its `key.json`, `HadoopDelegationToken` points `HADOOP_TOKEN_FILE_LOCATION` at its `hadoop.token`, and `KerberosKeytab` points `KRB5_CLIENT_KTNAME` at its `krb5.keytab`.
                                type: string
                                enum:
                                  - Generic
                                  - GCPServiceAccount
                                  - HadoopDelegationToken
                                  - KerberosKeytab
                        securityContext:
                          description: The container's security context. Fields that it leaves out get defaults that meet the `restricted` Pod Security level.
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        lifecycle:
                          description: The container's lifecycle hooks.
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        ports:
                          description: More ports for the container to declare.
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                        template:
                          description: A pod template to start from. The other fields win over it, and its memory request and limit are always replaced. The main container is the one named `spark-kubernetes-driver` or `spark-kubernetes-executor`, or else the first.
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        labels:
                          description: Labels for the pod.
                          type: object
                          additionalProperties:
                            type: string
                        annotations:
                          description: Annotations for the pod.
                          type: object
                          additionalProperties:
                            type: string
                        serviceAccount:
                          description: The pod's service account. Executors default to the driver's. Its API token is mounted only if `template` sets `automountServiceAccountToken`.
                          type: string
                          minLength: 1
                          maxLength: 253
                        nodeSelector:
                          description: Labels that the node must have.
                          type: object
                          additionalProperties:
                            type: string
                        affinity:
                          description: The pod's affinity.
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        tolerations:
                          description: The pod's tolerations.
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                        priorityClassName:
                          description: The pod's priority class.
                          type: string
                          minLength: 1
                          maxLength: 253
                        schedulerName:
                          description: The scheduler that places the pod. A driver gives up its pod to make room for others only if this scheduler reports a lack of room in Kubernetes' words, `Insufficient` or `Too many pods`.
                          type: string
                          minLength: 1
                          maxLength: 253
                        podSecurityContext:
                          description: The pod's security context.
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        initContainers:
                          description: Containers that run to their end before the main one.
                          type: array
                          items:
                            type: object
                            required:
                              - name
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The container's name.
                            x-kubernetes-preserve-unknown-fields: true
                        sidecars:
                          description: Containers that run beside the main one. Kubernetes stops them when it ends.
                          type: array
                          items:
                            type: object
                            required:
                              - name
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The container's name.
                            x-kubernetes-preserve-unknown-fields: true
                        terminationGracePeriodSeconds:
                          description: "The seconds between SIGTERM and SIGKILL. An executor uses them to hand its data to other executors. Default: 30."
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                        hostNetwork:
                          description: Whether the pod uses its node's network. It still uses the cluster's DNS. The ports are fixed, so a node can hold only one such driver and one such executor.
                          type: boolean
                        dnsConfig:
                          description: The pod's DNS settings.
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                        hostAliases:
                          description: Entries for the pod's hosts file.
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                        shareProcessNamespace:
                          description: Whether the pod's containers see each other's processes.
                          type: boolean
                        javaOptions:
                          description: Hibana ignores this field, and says so in a Warning event. Use `nodeOptions`.
                          type: string
                        deleteOnTermination:
                          description: "Whether an executor's pod is deleted when it ends. Set it to false to keep the pods for their logs. Default: true."
                          type: boolean
                    dynamicAllocation:
                      description: Dynamic allocation, which adds executors while tasks wait and releases those that are idle.
                      type: object
                      x-kubernetes-validations:
                        - rule: "!has(self.minExecutors) || !has(self.maxExecutors) || self.minExecutors <= self.maxExecutors"
                          message: must not exceed maxExecutors
                          fieldPath: .minExecutors
                      properties:
                        enabled:
                          description: "Whether the number of executors follows the amount of work. Default: false."
                          type: boolean
                        initialExecutors:
                          description: The number of executors to start with. The run takes the largest of this, `minExecutors` and `executor.instances`.
                          type: integer
                          minimum: 0
                          maximum: 5000
                        minExecutors:
                          description: "The smallest number of executors. Default: 0."
                          type: integer
                          minimum: 0
                          maximum: 5000
                        maxExecutors:
                          description: "The largest number of executors. Default: 5000."
                          type: integer
                          minimum: 1
                          maximum: 5000
                        shuffleTrackingEnabled:
                          description: "Whether the last executor stays for `shuffleTrackingTimeout` when it is idle but holds shuffle or cached data. Default: true."
                          type: boolean
                        shuffleTrackingTimeout:
                          description: "How many milliseconds the last executor may be idle while it holds data. Default: the same as any other executor."
                          type: integer
                          minimum: 0
                    restartPolicy:
                      description: Whether the program runs again after it ends.
                      type: object
                      properties:
                        type:
                          description: "When the program runs again: never, after a failure, or always, which includes after a success. Default: `Never`."
                          type: string
                          enum:
                            - Never
                            - OnFailure
                            - Always
                        onFailureRetries:
                          description: "How many times a failed program runs again, when `type` is `OnFailure`. Default: 0."
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                        onFailureRetryInterval:
                          description: "How many seconds pass between a failure and the next run. The wait doubles with each failure in a row, up to five minutes. Default: 5."
                          type: integer
                          minimum: 1
                          maximum: 2147483647
                        onSubmissionFailureRetries:
                          description: "How many times the operator tries again after it fails to create the driver pod, when `type` is `OnFailure`. Default: 0."
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                        onSubmissionFailureRetryInterval:
                          description: "How many seconds pass before the operator tries again to create the driver pod. The wait doubles each time, up to five minutes. Default: 5."
                          type: integer
                          minimum: 1
                          maximum: 2147483647
                    suspend:
                      description: Setting this to true stops the run and removes its pods. Clearing it starts a new run.
                      type: boolean
                    timeToLiveSeconds:
                      description: "The operator deletes this resource so many seconds after it becomes COMPLETED or FAILED. Default: never."
                      type: integer
                    startDeadlineSeconds:
                      description: "A run fails if its program has not started after so many seconds, or if it later has no executor for that long. A value given here counts all waiting. Default: 600, not counting any wait for a node, a quota, a scheduling gate or a turn in the queue."
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                    executorDeadlineSeconds:
                      description: "If there is no room for the first executor within so many seconds, the operator deletes the driver pod and queues the application again. Default: 120, or never if the chart's `jobs.stepAside` is false."
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                    activeDeadlineSeconds:
                      description: "The application fails so many seconds after `status.startTime`. Time spent queueing and retrying counts. Default: no limit."
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                    monitoring:
                      description: How the pods offer their metrics to Prometheus.
                      type: object
                      properties:
                        exposeDriverMetrics:
                          description: "Whether the driver gets the annotations that make Prometheus scrape it, on the port of its web UI. Default: true."
                          type: boolean
                        exposeExecutorMetrics:
                          description: "Whether the executors get the annotations that make Prometheus scrape them. Default: true."
                          type: boolean
                        prometheus:
                          description: Where executors serve their metrics.
                          type: object
                          properties:
                            port:
                              description: "The port on which executors serve their metrics. Default: 8090."
                              type: integer
                              minimum: 1
                              maximum: 65535
                            portName:
                              description: "The name of the executors' metrics port. Default: `metrics`."
                              type: string
                              minLength: 1
                              maxLength: 15
                            jmxExporterJar:
                              description: Hibana ignores this field, and says so in a Warning event. It applies only to the JVM.
                              type: string
                            configFile:
                              description: Hibana ignores this field, and says so in a Warning event. It applies only to the JVM.
                              type: string
                            configuration:
                              description: Hibana ignores this field, and says so in a Warning event. It applies only to the JVM.
                              type: string
                        metricsProperties:
                          description: Hibana ignores this field, and says so in a Warning event. It applies only to the JVM.
                          type: string
                        metricsPropertiesFile:
                          description: Hibana ignores this field, and says so in a Warning event. It applies only to the JVM.
                          type: string
                    sparkUIOptions:
                      description: Options for the web UI's Service, and for its Ingress if the chart's `jobs.ingress.urlFormat` is set.
                      type: object
                      properties:
                        servicePort:
                          description: "The port of the web UI's Service. Default: the web UI's own port, 4040."
                          type: integer
                          minimum: 1
                          maximum: 65535
                        servicePortName:
                          description: "The name of the Service's port. Default: `spark-driver-ui-port`."
                          type: string
                          minLength: 1
                          maxLength: 253
                        serviceType:
                          description: "The Service's type. Default: `ClusterIP`."
                          type: string
                          enum:
                            - ClusterIP
                            - NodePort
                            - LoadBalancer
                        serviceLabels:
                          description: Labels for the Service.
                          type: object
                          additionalProperties:
                            type: string
                        serviceAnnotations:
                          description: Annotations for the Service.
                          type: object
                          additionalProperties:
                            type: string
                        ingressAnnotations:
                          description: Annotations for the Ingress.
                          type: object
                          additionalProperties:
                            type: string
                        ingressTLS:
                          description: The Ingress's `tls` section.
                          type: array
                          items:
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                    type:
                      description: The program's language. The field has no effect, but a language that Hibana does not run gets a Warning event.
                      type: string
                      enum:
                        - TypeScript
                        - JavaScript
                        - Java
                        - Scala
                        - Python
                        - R
                    mode:
                      description: Where the driver runs. Only `cluster` is allowed, because the driver always runs in a pod.
                      type: string
                      enum:
                        - cluster
                    sparkVersion:
                      description: This field has no effect, because the image decides the version.
                      type: string
                    mainClass:
                      description: Hibana ignores this field, and says so in a Warning event. It applies only to the JVM.
                      type: string
                    pythonVersion:
                      description: Hibana ignores this field, and says so in a Warning event. It applies only to Python.
                      type: string
                    deps:
                      description: Hibana ignores this field, and says so in a Warning event. Put files and packages in the image or on a volume, or use `hibana submit`.
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    batchScheduler:
                      description: Hibana ignores this field, and says so in a Warning event. Use `schedulerName` in `driver` and `executor`.
                      type: string
                    batchSchedulerOptions:
                      description: Hibana ignores this field, and says so in a Warning event. Use `priorityClassName` in `driver` and `executor`.
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    driverIngressOptions:
                      description: Hibana ignores this field, and says so in a Warning event. Only the web UI gets an Ingress.
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                    driverPodDisruptionBudget:
                      description: Hibana ignores this field, and says so in a Warning event. Use the chart's `jobs.driverDisruptionBudget`.
                      x-kubernetes-preserve-unknown-fields: true
                    failureRetries:
                      description: Hibana ignores this field, and says so in a Warning event. Use `restartPolicy`.
                      type: integer
                    retryInterval:
                      description: Hibana ignores this field, and says so in a Warning event. Use `restartPolicy`.
                      type: integer
                suspend:
                  description: While this is true, no new runs start. Runs that fall due meanwhile are skipped.
                  type: boolean
                concurrencyPolicy:
                  description: "What happens when a run is due and an earlier one has not ended. `Allow` starts it anyway, `Forbid` skips it, and `Replace` deletes the earlier run. Default: `Allow`."
                  type: string
                  enum:
                    - Allow
                    - Forbid
                    - Replace
                startingDeadlineSeconds:
                  description: "A run is skipped if it cannot start within so many seconds of its due time. Default: the most recent missed run starts, however late it is."
                  type: integer
                  minimum: 1
                  maximum: 2147483647
                successfulRunHistoryLimit:
                  description: "How many COMPLETED runs to keep. Default: 1."
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                failedRunHistoryLimit:
                  description: "How many FAILED runs to keep. Default: 1."
                  type: integer
                  minimum: 0
                  maximum: 2147483647
            status:
              type: object
              description: The state of the schedule and its recent runs. The operator writes it.
              properties:
                scheduleState:
                  description: Whether the operator can use the spec.
                  type: string
                  enum:
                    - Scheduled
                    - FailedValidation
                reason:
                  description: What is wrong with the spec, when `scheduleState` is `FailedValidation`.
                  type: string
                observedGeneration:
                  description: The generation of the spec that this status describes.
                  type: integer
                observedSchedule:
                  description: The schedule and zone from which `nextRun` was worked out.
                  type: string
                nextRun:
                  description: When the next run is due.
                  type: string
                  format: date-time
                lastRun:
                  description: When the last run was due.
                  type: string
                  format: date-time
                lastRunName:
                  description: The name of the last run's SparkApplication.
                  type: string
                pastSuccessfulRunNames:
                  description: The COMPLETED runs that are kept, newest first.
                  type: array
                  items:
                    type: string
                pastFailedRunNames:
                  description: The FAILED runs that are kept, newest first.
                  type: array
                  items:
                    type: string
