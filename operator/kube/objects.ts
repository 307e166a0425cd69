// Kubernetes objects as they travel: plain JSON, with times as text. Only the members that the operator reads are typed.

export interface ObjectMeta {
  name: string;
  namespace: string;
  uid: string;
  resourceVersion: string;
  generation?: number;
  creationTimestamp: string;
  /** When the grace period of the object's deletion ends, not when it began. */
  deletionTimestamp?: string;
  /** 0 once the object has been deleted by force, and only a finalizer keeps it. */
  deletionGracePeriodSeconds?: number;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  ownerReferences?: OwnerReference[];
}

export interface OwnerReference {
  apiVersion: string;
  kind: string;
  name: string;
  uid: string;
  controller?: boolean;
  blockOwnerDeletion?: boolean;
}

export interface KubeObject {
  metadata: ObjectMeta;
}

/** An object yet to be created. */
export interface Manifest {
  apiVersion: string;
  kind: string;
  metadata: Pick<ObjectMeta, 'name' | 'namespace'> & Partial<ObjectMeta>;
  [member: string]: unknown;
}

/** A Kubernetes event, before it is told which object it is about. */
export interface Notice {
  type: 'Normal' | 'Warning';
  reason: string;
  message: string;
}

export function keyOf({ metadata }: { metadata: Pick<ObjectMeta, 'name' | 'namespace'> }): string {
  return `${metadata.namespace}/${metadata.name}`;
}

export function controllerOf({ metadata }: KubeObject): OwnerReference | undefined {
  return metadata.ownerReferences?.find((owner) => owner.controller);
}

/** The key of the object's controller, which is in the same namespace. */
export function ownerKeyOf(object: KubeObject): string | undefined {
  const owner = controllerOf(object);
  return owner && keyOf({ metadata: { namespace: object.metadata.namespace, name: owner.name } });
}

export function ownedBy(apiVersion: string, kind: string, { metadata }: KubeObject): OwnerReference[] {
  return [{ apiVersion, kind, name: metadata.name, uid: metadata.uid, controller: true, blockOwnerDeletion: true }];
}

/** Formats a time in whole seconds, as Kubernetes writes its own. */
export function timestamp(time: number): string {
  return new Date(time).toISOString().replace(/\.\d+Z$/, 'Z');
}

/** The first moment at which `seconds` have surely passed since a timestamp, which was rounded down. */
export function secondsAfter(since: string, seconds: number): number {
  return Date.parse(since) + (seconds + 1) * 1000;
}
