apiVersion: v2
name: hibana
description: The operator that runs Hibana's SparkApplications, Spark's RDD model in TypeScript
type: application
version: 0.1.0
appVersion: 0.1.0
# Native sidecars are on by default from 1.29.
kubeVersion: '>=1.29.0-0'
keywords: [spark, rdd, typescript, operator, batch]
