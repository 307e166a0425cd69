// A role's pod template, and the rules by which the spec's fields are laid over it.
import { z } from 'zod';
import { CONTAINERS, type Role } from '../../../crds/names.ts';
import type { RoleSpec } from '../../../crds/role.ts';
import { withoutNulls } from '../../../crds/validate.ts';
import { UsageError } from '../../../runtime/common/errors.ts';
import type { Mount, Volume } from './storage.ts';

export interface Variable {
  name: string;
  value?: unknown;
  valueFrom?: unknown;
}

type Quantities = Record<string, string | number | undefined>;

export interface Container {
  name?: string;
  image?: string;
  env?: Variable[];
  envFrom?: object[];
  ports?: object[];
  volumeMounts?: Mount[];
  resources?: { requests?: Quantities; limits?: Quantities };
  securityContext?: Record<string, unknown>;
  [member: string]: unknown;
}

export interface PodSpec {
  containers?: Container[];
  initContainers?: Container[];
  volumes?: Volume[];
  imagePullSecrets?: { name: string }[];
  tolerations?: object[];
  nodeSelector?: object;
  affinity?: object;
  schedulerName?: string;
  securityContext?: Record<string, unknown>;
  terminationGracePeriodSeconds?: number;
  [member: string]: unknown;
}

export interface Template {
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  spec: PodSpec;
  main: Container;
  others: Container[];
}

const object = z.looseObject({}).optional();
const objects = z.array(z.looseObject({})).optional();

const containers = z
  .array(
    z.looseObject({
      env: objects,
      envFrom: objects,
      ports: objects,
      volumeMounts: z.array(z.looseObject({ name: z.string(), mountPath: z.string() })).optional(),
      resources: z.looseObject({ requests: object, limits: object }).optional(),
      securityContext: object,
    }),
  )
  .optional();

/** The parts of a template that the operator reads. Kubernetes checks the rest when the pod is made. */
const templateSchema = z.looseObject({
  metadata: z.looseObject({ labels: object, annotations: object }).optional(),
  spec: z
    .looseObject({
      containers,
      initContainers: containers,
      volumes: objects,
      imagePullSecrets: objects,
      tolerations: objects,
      nodeSelector: object,
      affinity: object,
      securityContext: object,
    })
    .optional(),
});

/** Throws a UsageError for a template that no pod can be built from. */
export function checkTemplate(role: Role, { template = {} }: RoleSpec): void {
  const [issue] = templateSchema.safeParse(withoutNulls(template)).error?.issues ?? [];
  if (!issue) return;
  const path = z.core.toDotPath(['spec', role, 'template', ...issue.path]);
  throw new UsageError(`A pod cannot be built from this spec. Check its templates: ${path}: ${issue.message}`);
}

export function templateOf(role: Role, { template }: RoleSpec): Template {
  const { metadata, spec = {} } = withoutNulls(template ?? {}) as {
    metadata?: Pick<Template, 'labels' | 'annotations'>;
    spec?: PodSpec;
  };
  const containers = spec.containers ?? [];
  const main = containers.find(({ name }) => name === CONTAINERS[role]) ?? containers[0] ?? {};
  const others = containers.filter((container) => container !== main);
  return { labels: metadata?.labels, annotations: metadata?.annotations, spec, main, others };
}

/** Joins lists in order. An entry gives way to a later one with the same key. */
export function joinBy<T>(key: keyof T, ...lists: (T[] | undefined)[]): T[] {
  const entries = lists.flatMap((list) => list ?? []);
  return [...new Map(entries.map((entry) => [entry[key], entry])).values()];
}

/** Drops the members that are undefined, which would hide earlier values when the result is spread. */
export function given<T extends object>(members: T): Partial<T> {
  return Object.fromEntries(Object.entries(members).filter(([, value]) => value !== undefined)) as Partial<T>;
}
