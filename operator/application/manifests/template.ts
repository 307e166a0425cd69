// A role's pod template, and the rules by which the spec's fields are laid over it.
import { CONTAINERS, type Role } from '../../../crds/names.ts';
import type { RoleSpec } from '../../../crds/role.ts';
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

export function templateOf(role: Role, { template }: RoleSpec): Template {
  const { metadata, spec = {} } = (template ?? {}) as {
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

/** So that spreading the result hides nothing behind `undefined`. */
export function given<T extends object>(members: T): Partial<T> {
  return Object.fromEntries(Object.entries(members).filter(([, value]) => value !== undefined)) as Partial<T>;
}
