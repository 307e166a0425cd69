// One run of an application: its identity, and the names and labels of what is made for it.
import { createHash } from 'node:crypto';
import type { ApplicationStatus } from '../../../crds/application-status.ts';
import type { ApplicationSpec, SparkApplication } from '../../../crds/application.ts';
import { API_VERSION, LABELS, MANAGER } from '../../../crds/names.ts';
import { type KubeObject, type Manifest, type ObjectMeta, ownedBy } from '../../kube/objects.ts';
import type { Defaults } from './defaults.ts';
import type { RunSettings } from './settings.ts';

export type Application = Omit<SparkApplication, 'metadata'> & KubeObject;

export interface Run {
  /** The application, with the `spark.kubernetes.*` settings written into the fields of its spec. */
  application: Application;
  id: string;
  /** The run's number, which is higher than that of every earlier run of the application. */
  number: number;
  settings: RunSettings;
  defaults: Defaults;
}

const LONGEST_LABEL = 63;

/** The id is a digest and not random, so that an operator that lost its last write finds the pods that it had made. */
export function runId({ uid }: ObjectMeta, { runs, observedSpec }: ApplicationStatus): string {
  return digest(`${uid}/${runs}/${observedSpec}`, 32);
}

/** A digest of everything but the fields that may change under a run. */
export function specDigest(spec: ApplicationSpec): string {
  const executor = { ...spec.executor, instances: undefined };
  const fixed = { ...spec, suspend: undefined, timeToLiveSeconds: undefined, executor };
  return digest(JSON.stringify(fixed, withSortedKeys), 16);
}

function withSortedKeys(_key: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** True from the making of the driver's pod to the end of the run. */
export function isUnderWay(status: ApplicationStatus | undefined): boolean {
  const state = status?.applicationState?.state;
  return state === 'SUBMITTED' || state === 'RUNNING';
}

export function applicationId(id: string): string {
  return `spark-${id}`;
}

/** Names an object that belongs to one run alone. */
export function runObjectName({ metadata }: Application, id: string, suffix: string): string {
  return `${metadata.name}-${id.slice(0, 8)}-${suffix}`;
}

export function executorPodName(application: Application, id: string, executorId: number): string {
  return runObjectName(application, id, `exec-${executorId}`);
}

/** Gives a name that fits the 63 characters that a Service's name may have. */
export function shortName({ metadata: { name } }: Application, suffix: string): string {
  if (name.length + 1 + suffix.length <= LONGEST_LABEL) return `${name}-${suffix}`;
  const ending = `-${digest(name, 8)}-${suffix}`;
  return name.slice(0, LONGEST_LABEL - ending.length) + ending;
}

export function runLabels({ application, id }: Run): Record<string, string> {
  return { [LABELS.managedBy]: MANAGER, [LABELS.application]: application.metadata.name, [LABELS.submission]: id };
}

export function runMetadata(run: Run, name: string, labels?: Record<string, string>): Manifest['metadata'] {
  return {
    name,
    namespace: run.application.metadata.namespace,
    labels: { ...labels, ...runLabels(run) },
    ownerReferences: ownedBy(API_VERSION, 'SparkApplication', run.application),
  };
}

export function belongsToRun({ metadata }: KubeObject, id: string | undefined): boolean {
  return metadata.labels?.[LABELS.submission] === id;
}

function digest(text: string, length: number): string {
  return createHash('sha256').update(text).digest('hex').slice(0, length);
}
