import type { z } from 'zod';
import { applicationStatusSchema } from '../application-status.ts';
import { applicationSpecSchema, LONGEST_APPLICATION_NAME } from '../application.ts';
import { NAME_PATTERN } from '../fields.ts';
import { GROUP, VERSION } from '../names.ts';
import { LONGEST_SCHEDULE_NAME, scheduleSpecSchema, scheduleStatusSchema } from '../schedule.ts';
import { structuralSchema } from './structural-schema.ts';

export interface ResourceDefinition {
  kind: string;
  shortName: string;
  description: string;
  longestName: number;
  spec: z.ZodType;
  status: z.ZodType;
  /** The columns of `kubectl get`. Those with a priority show only under `-o wide`. */
  columns: { name: string; type: string; jsonPath: string; priority?: number }[];
  scale?: object;
}

const AGE = { name: 'Age', type: 'date', jsonPath: '.metadata.creationTimestamp' };

export const APPLICATION: ResourceDefinition = {
  kind: 'SparkApplication',
  shortName: 'sparkapp',
  description: 'Runs a Hibana program in a driver pod, with executor pods for its tasks.',
  longestName: LONGEST_APPLICATION_NAME,
  spec: applicationSpecSchema.describe('The program to run, and the pods to run it in. Only the program is required.'),
  status: applicationStatusSchema.describe(
    'The state of the application and of its latest run. The operator writes it.',
  ),
  columns: [
    { name: 'Status', type: 'string', jsonPath: '.status.applicationState.state' },
    { name: 'Reason', type: 'string', jsonPath: '.status.conditions[?(@.type=="Running")].reason' },
    { name: 'Progress', type: 'string', jsonPath: '.status.progress.summary' },
    { name: 'Executors', type: 'integer', jsonPath: '.status.executors' },
    { name: 'Attempts', type: 'integer', jsonPath: '.status.executionAttempts' },
    { name: 'Suspend', type: 'boolean', jsonPath: '.spec.suspend', priority: 1 },
    { name: 'Start', type: 'string', jsonPath: '.status.lastSubmissionAttemptTime', priority: 1 },
    { name: 'Finish', type: 'string', jsonPath: '.status.terminationTime', priority: 1 },
    AGE,
    { name: 'Message', type: 'string', jsonPath: '.status.applicationState.errorMessage', priority: 1 },
  ],
  scale: {
    specReplicasPath: '.spec.executor.instances',
    statusReplicasPath: '.status.executors',
    labelSelectorPath: '.status.executorSelector',
  },
};

export const SCHEDULE: ResourceDefinition = {
  kind: 'ScheduledSparkApplication',
  shortName: 'scheduledsparkapp',
  description: 'Creates a SparkApplication at each time of a schedule.',
  longestName: LONGEST_SCHEDULE_NAME,
  spec: scheduleSpecSchema.describe('The schedule, and the application that it runs.'),
  status: scheduleStatusSchema.describe('The state of the schedule and its recent runs. The operator writes it.'),
  columns: [
    { name: 'Schedule', type: 'string', jsonPath: '.spec.schedule' },
    { name: 'TimeZone', type: 'string', jsonPath: '.spec.timeZone' },
    { name: 'Suspend', type: 'boolean', jsonPath: '.spec.suspend' },
    { name: 'Status', type: 'string', jsonPath: '.status.scheduleState' },
    { name: 'Last Run', type: 'date', jsonPath: '.status.lastRun' },
    { name: 'Last Run Name', type: 'string', jsonPath: '.status.lastRunName' },
    { name: 'Next Run', type: 'string', jsonPath: '.status.nextRun', priority: 1 },
    AGE,
  ],
};

export function pluralOf({ kind }: ResourceDefinition): string {
  return `${kind.toLowerCase()}s`;
}

export function customResourceDefinition(definition: ResourceDefinition): object {
  const { kind, shortName, description, longestName, columns, scale } = definition;
  const openAPIV3Schema = {
    type: 'object',
    description,
    required: ['spec'],
    properties: {
      apiVersion: { type: 'string' },
      kind: { type: 'string' },
      metadata: {
        type: 'object',
        properties: { name: { type: 'string', maxLength: longestName, pattern: NAME_PATTERN.source } },
      },
      spec: structuralSchema(definition.spec),
      status: structuralSchema(definition.status),
    },
  };
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${pluralOf(definition)}.${GROUP}` },
    spec: {
      group: GROUP,
      scope: 'Namespaced',
      names: {
        kind,
        plural: pluralOf(definition),
        singular: kind.toLowerCase(),
        shortNames: [shortName],
        categories: ['hibana'],
      },
      versions: [
        {
          name: VERSION,
          served: true,
          storage: true,
          subresources: { status: {}, scale },
          additionalPrinterColumns: columns,
          schema: { openAPIV3Schema },
        },
      ],
    },
  };
}
