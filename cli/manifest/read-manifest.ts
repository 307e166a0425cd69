import { readFileSync, statSync } from 'node:fs';
import type { SparkApplication } from '../../crds/application.ts';
import { API_VERSION } from '../../crds/names.ts';
import { validateApplication, validateSchedule } from '../../crds/validate.ts';
import { UsageError } from '../../runtime/common/errors.ts';
import { decodeText } from '../files/decode-text.ts';
import { parseDocuments } from './kubernetes-yaml.ts';

/** Twice the largest request that the API server takes, to allow for UTF-16. */
const MAX_MANIFEST_BYTES = 6 * 2 ** 20;
const RUNNABLE_KINDS: unknown[] = ['SparkApplication', 'ScheduledSparkApplication'];

interface Resource {
  kind?: unknown;
  items?: unknown;
}

export interface Manifest {
  /** For a schedule, one run of its template. */
  application: SparkApplication;
  isScheduled: boolean;
  /** The kinds of the file's other objects, such as a claim. */
  otherKinds: string[];
}

/** Reads the one application in a file, and checks it as the API server would. */
export function readManifest(file: string): Manifest {
  if (statSync(file).size > MAX_MANIFEST_BYTES) {
    throw new UsageError(`${file} is too large to be a manifest: the limit is ${MAX_MANIFEST_BYTES / 2 ** 20} MiB.`);
  }
  const resources = parseDocuments(decodeText(readFileSync(file), file), file).flatMap(resourcesIn);
  const runnable = resources.filter((resource) => RUNNABLE_KINDS.includes(resource.kind));
  const otherKinds = resources.flatMap(({ kind }) =>
    typeof kind !== 'string' || RUNNABLE_KINDS.includes(kind) ? [] : [kind],
  );

  if (runnable.length > 1) {
    throw new UsageError(`${file} holds ${runnable.length} applications. Give each a file of its own.`);
  }
  if (runnable.length === 0) {
    const found = otherKinds.length > 0 ? `, only ${otherKinds.join(', ')}` : '';
    throw new UsageError(
      `${file} holds no SparkApplication${found}. Expected "apiVersion: ${API_VERSION}" and "kind: SparkApplication".`,
    );
  }

  const [resource] = runnable;
  const isScheduled = resource.kind === 'ScheduledSparkApplication';
  return {
    application: isScheduled ? checkedRunOf(resource, file) : checkedApplication(resource, file),
    isScheduled,
    otherKinds,
  };
}

/** Checks an application as the API server would. `origin` says in a message where it came from. */
export function checkedApplication(resource: unknown, origin: string): SparkApplication {
  const result = validateApplication(resource);
  if ('problems' in result) throw invalid(origin, 'SparkApplication', result.problems);
  return result.application;
}

function checkedRunOf(resource: unknown, file: string): SparkApplication {
  const result = validateSchedule(resource);
  if ('problems' in result) throw invalid(file, 'ScheduledSparkApplication', result.problems);
  const { metadata, spec } = result.schedule;
  return { apiVersion: API_VERSION, kind: 'SparkApplication', metadata, spec: spec.template };
}

function invalid(origin: string, kind: string, problems: string[]): UsageError {
  return new UsageError([`${origin} is not a valid ${kind}:`, ...problems].join('\n  '));
}

/** The resources in a document, which may be a List such as `kubectl get` writes. */
function resourcesIn(document: unknown): Resource[] {
  if (typeof document !== 'object' || document === null) return [];
  const { kind, items } = document as Resource;
  return typeof kind === 'string' && kind.endsWith('List') && Array.isArray(items)
    ? items.flatMap(resourcesIn)
    : [document];
}
