import { log } from '../../runtime/common/log.ts';
import type { KubeClient } from './client.ts';
import { ListWatch } from './list-watch.ts';
import { controllerOf, keyOf, type KubeObject, ownerKeyOf } from './objects.ts';
import type { Resource } from './resources.ts';

export interface CacheOptions<T> {
  resource: Resource;
  /** The namespaces to watch. An empty list means the whole cluster. */
  namespaces: string[];
  labelSelector?: string;
  /** Cuts an object down to what is read of it. */
  trim?: (object: T) => T;
  /** What to log if the operator may not list the resource across the cluster. Without it, that is an error. */
  ifForbidden?: string;
}

/** The objects of one resource, kept current by watches and by the operator's own writes. */
export class Cache<T extends KubeObject> {
  readonly resource: Resource;
  readonly #trim: (object: T) => T;
  readonly #watches = new Map<string | undefined, ListWatch<T>>();
  readonly #objects = new Map<string, T>();
  readonly #byOwner = new Map<string, Set<T>>();
  readonly #listeners: ((object: T) => void)[] = [];
  /** Objects stored by `written` that their watch has yet to catch up with. */
  readonly #aheadOfWatch = new Set<string>();
  /** The namespaces that may not be listed, as when one has been deleted with the operator's Role in it. */
  readonly #forbidden = new Set<string | undefined>();
  readonly #firstLists: Promise<void>[] = [];

  constructor(client: KubeClient, { resource, namespaces, labelSelector, trim, ifForbidden }: CacheOptions<T>) {
    this.resource = resource;
    this.#trim = trim ?? withoutBookkeeping;
    for (const namespace of namespaces.length > 0 ? namespaces : [undefined]) {
      let listedOnce: () => void;
      this.#firstLists.push(new Promise((resolve) => (listedOnce = resolve)));
      const watch = new ListWatch<T>(
        client,
        { resource, namespace, labelSelector },
        {
          trim: this.#trim,
          changed: (object) => this.#seen(object),
          deleted: (object) => this.#seenDeleted(object),
          listed: (objects, resourceVersion) => {
            this.#replaceAll(namespace, objects, resourceVersion);
            this.#forbidden.delete(namespace);
            listedOnce();
          },
          forbidden: ({ message }) => {
            const remedy =
              namespace === undefined ? ifForbidden : `Skipping the namespace ${namespace} until that changes.`;
            if (remedy === undefined) return false;
            if (!this.#forbidden.has(namespace)) log.warn(`Cannot list ${resource}. ${remedy} ${message}`);
            this.#forbidden.add(namespace);
            // The listeners must learn that what the cache holds is no longer current.
            for (const object of this.#knownIn(namespace)) for (const listener of this.#listeners) listener(object);
            listedOnce();
            return true;
          },
        },
      );
      this.#watches.set(namespace, watch);
    }
  }

  /** Resolves once everything has been listed or skipped. The watches go on until `stop`. */
  async start(stop: AbortSignal): Promise<void> {
    for (const watch of this.#watches.values()) void watch.run(stop);
    await Promise.all(this.#firstLists);
  }

  /** The listener hears of each object that is added, changed or removed. */
  onChange(listener: (object: T) => void): void {
    this.#listeners.push(listener);
  }

  /** False while the cache cannot know what is in that namespace. */
  covers(namespace?: string): boolean {
    return !this.#forbidden.has(namespace) && !this.#forbidden.has(undefined);
  }

  get(key: string): T | undefined {
    return this.#objects.get(key);
  }

  all(): Iterable<T> {
    return this.#objects.values();
  }

  ownedBy(owner: KubeObject): T[] {
    return this.withOwnerKey(keyOf(owner)).filter((object) => controllerOf(object)!.uid === owner.metadata.uid);
  }

  /** The objects whose owner has that namespace and name, including those of an earlier owner that has been deleted. */
  withOwnerKey(key: string): T[] {
    return [...(this.#byOwner.get(key) ?? [])];
  }

  /** When the quietest of the watches was last heard from. */
  get lastContact(): number {
    const watches = [...this.#watches].filter(([namespace]) => this.covers(namespace));
    return Math.min(Date.now(), ...watches.map(([, watch]) => watch.lastContact));
  }

  /** Stores the server's answer to a write at once, so that the next decision sees the effects of the last. */
  written(object: T): void {
    const { namespace, resourceVersion } = object.metadata;
    const watch = this.#watches.get(namespace) ?? this.#watches.get(undefined);
    if (!watch?.resourceVersion || !isNewer(resourceVersion, watch.resourceVersion)) return;
    this.#aheadOfWatch.add(keyOf(object));
    this.#store(keyOf(object), this.#trim(object));
  }

  #seen(object: T): void {
    const key = keyOf(object);
    if (!this.#isAheadOf(key, object.metadata.resourceVersion)) this.#store(key, object);
  }

  #seenDeleted(object: T): void {
    const key = keyOf(object);
    if (!this.#isAheadOf(key, object.metadata.resourceVersion)) this.#store(key, undefined);
  }

  #replaceAll(namespace: string | undefined, objects: T[], resourceVersion: string): void {
    const listed = new Map(objects.map((object) => [keyOf(object), object]));
    for (const key of new Set([...this.#knownIn(namespace).map(keyOf), ...listed.keys()])) {
      if (!this.#isAheadOf(key, resourceVersion)) this.#store(key, listed.get(key));
    }
  }

  #knownIn(namespace: string | undefined): T[] {
    return [...this.all()].filter(({ metadata }) => namespace === undefined || metadata.namespace === namespace);
  }

  #isAheadOf(key: string, resourceVersion: string): boolean {
    if (!this.#aheadOfWatch.has(key)) return false;
    if (isNewer(this.#objects.get(key)!.metadata.resourceVersion, resourceVersion)) return true;
    this.#aheadOfWatch.delete(key);
    return false;
  }

  #store(key: string, object: T | undefined): void {
    const previous = this.#objects.get(key);
    if (previous?.metadata.resourceVersion === object?.metadata.resourceVersion) return;
    if (previous) this.#unindex(previous);
    if (object) {
      this.#objects.set(key, object);
      this.#index(object);
    } else {
      this.#objects.delete(key);
    }
    // Listeners hear of the previous version too, because it may have had another owner.
    for (const listener of this.#listeners) {
      if (previous) listener(previous);
      if (object) listener(object);
    }
  }

  #index(object: T): void {
    const owner = ownerKeyOf(object);
    if (owner) this.#byOwner.set(owner, (this.#byOwner.get(owner) ?? new Set<T>()).add(object));
  }

  #unindex(object: T): void {
    const owner = ownerKeyOf(object) ?? '';
    const siblings = this.#byOwner.get(owner);
    siblings?.delete(object);
    if (siblings?.size === 0) this.#byOwner.delete(owner);
  }
}

/** Compares two resource versions, which are whole numbers that rise. */
function isNewer(version: string, than: string): boolean {
  return version.length === than.length ? version > than : version.length > than.length;
}

/**
 * Drops the field managers and the annotations, with kubectl's copy of the manifest. They are most of an object's size.
 */
function withoutBookkeeping<T extends KubeObject>(object: T): T {
  return { ...object, metadata: { ...object.metadata, managedFields: undefined, annotations: undefined } };
}
