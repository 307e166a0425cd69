// Asks V8's inspector about a function's variables and file, which JavaScript cannot read. A session in the same thread
// answers synchronously.
import type { Runtime, Session } from 'node:inspector';
import { setTimeout } from 'node:timers';
import { runInThisContext } from 'node:vm';
import { onDemand, require } from '../on-demand.ts';

export interface Location {
  readonly scriptId: string;
  /** Both count from 0. */
  readonly lineNumber: number;
  readonly columnNumber: number;
}

/** A copy of one scope's variables. Reading one that is not yet initialized may throw. */
export type Variables = Record<string, unknown>;

export interface Internals {
  readonly location?: Location;
  /** Innermost first, without the global object. */
  readonly scopes: readonly Variables[];
  /** The same without the scope that all scripts share, which holds the shell's variables. */
  readonly ownScopes: readonly Variables[];
  readonly bound?: { fn: object; receiver: unknown; args: unknown[] };
}

export interface PrivateMember {
  readonly value?: unknown;
  readonly get?: unknown;
  readonly set?: unknown;
}

interface Properties extends Runtime.GetPropertiesReturnType {
  privateProperties?: ({ name: string } & Partial<Record<keyof PrivateMember, Runtime.RemoteObject>>)[];
}

export const objectGroup = 'hibana';
/** The inspector lets go of what it was shown this much later, so that many small jobs share the cost. */
const RELEASE_AFTER_MS = 20;

/** Values pass between this code and the inspector through here. */
const hatch: { value?: unknown } = {};

/** What never changes about a function, which is all but its variables. */
const lastingInternals = new WeakMap<object, Internals>();
/** By script: one of its functions, through which its top-level variables can be read. */
const witnesses = new Map<string, WeakRef<object>>();

let pendingRelease: NodeJS.Timeout | undefined;

export const session = onDemand((): Session => {
  const created = new (require('node:inspector') as typeof import('node:inspector')).Session();
  created.connect();
  return created;
});

export function post<T = void>(method: string, parameters?: object): T {
  let answer: { error: Error | null; result: unknown } | undefined;
  session().post(method, parameters, (error, result) => (answer = { error, result }));
  if (!answer || answer.error) throw new Error(`Node's inspector did not answer ${method}.`, { cause: answer?.error });
  return answer.result as T;
}

const hatchId = onDemand(() => {
  const global = runInThisContext('globalThis') as Record<string, unknown>;
  global.__hibanaHatch = hatch;
  const { result } = post<Runtime.EvaluateReturnType>('Runtime.evaluate', { expression: '__hibanaHatch' });
  delete global.__hibanaHatch;
  return result.objectId;
});

function callOnHatch(functionDeclaration: string, args: Runtime.CallArgument[] = []): Runtime.RemoteObject {
  const parameters = { objectId: hatchId(), functionDeclaration, arguments: args, objectGroup };
  return post<Runtime.CallFunctionOnReturnType>('Runtime.callFunctionOn', parameters).result;
}

export function toRemote(value: object): string | undefined {
  hatch.value = value;
  return callOnHatch('function () { return this.value }').objectId;
}

export function fromRemote({ objectId, unserializableValue, value }: Runtime.RemoteObject): unknown {
  if (objectId === undefined && unserializableValue === undefined) return value;
  callOnHatch('function (value) { this.value = value }', [objectId ? { objectId } : { unserializableValue }]);
  return hatch.value;
}

export function withRemoteObjects<T>(work: () => T): T {
  try {
    return work();
  } finally {
    hatch.value = undefined;
    pendingRelease ??= setTimeout(releaseRemoteObjects, RELEASE_AFTER_MS).unref();
  }
}

function releaseRemoteObjects(): void {
  pendingRelease = undefined;
  post('Runtime.releaseObjectGroup', { objectGroup });
}

/** Scopes are copied only if `withScopes` asks, since the copy is most of the cost. */
export function internalsOf(fn: object, withScopes = true): Internals {
  const known = withScopes ? undefined : lastingInternals.get(fn);
  if (known) return known;
  return withRemoteObjects(() => {
    const properties = post<Properties>('Runtime.getProperties', { objectId: toRemote(fn), ownProperties: true });
    const remote = (name: string): Runtime.RemoteObject | undefined =>
      properties.internalProperties?.find((property) => property.name === name)?.value;
    const read = (name: string): unknown => fromRemote(remote(name) ?? { type: 'undefined' });

    const scopes = (withScopes ? read('[[Scopes]]') : []) as { description: string; object: Variables }[] | undefined;
    const scopesOtherThan = (...kinds: string[]): Variables[] =>
      Array.from(scopes ?? []).flatMap(({ description, object }) => (kinds.includes(description) ? [] : [object]));
    const target = read('[[TargetFunction]]') as object | undefined;
    const location = remote('[[FunctionLocation]]')?.value as Location | undefined;
    if (location && !witnesses.get(location.scriptId)?.deref()) witnesses.set(location.scriptId, new WeakRef(fn));
    const bound = target && {
      fn: target,
      receiver: read('[[BoundThis]]'),
      args: Array.from(read('[[BoundArgs]]') as []),
    };
    lastingInternals.set(fn, { location, bound, scopes: [], ownScopes: [] });
    return { location, bound, scopes: scopesOtherThan('Global'), ownScopes: scopesOtherThan('Global', 'Script') };
  });
}

/** An instance's or a class's private fields, accessors and methods, by name, with the `#`. */
export function privateMembersOf(owner: object): Map<string, PrivateMember> {
  return withRemoteObjects(() => {
    const properties = post<Properties>('Runtime.getProperties', { objectId: toRemote(owner), ownProperties: true });
    const members = new Map<string, PrivateMember>();
    for (const { name, value, get, set } of properties.privateProperties ?? []) {
      members.set(
        name,
        value ? { value: fromRemote(value) } : { get: get && fromRemote(get), set: set && fromRemote(set) },
      );
    }
    const methods = properties.internalProperties?.find(({ name }) => name === '[[PrivateMethods]]')?.value;
    const listed = methods ? (fromRemote(methods) as { name: string; value: unknown }[]) : [];
    for (const { name, value } of Array.from(listed)) members.set(name, { value });
    return members;
  });
}

/** Gives the function's place in its script, or nothing for a native or bound function. */
export function locationOf(fn: object): Location | undefined {
  return internalsOf(fn, false).location;
}

/** A function of this script that has been looked at before, if one is still alive. */
export function witnessOf(scriptId: string): object | undefined {
  return witnesses.get(scriptId)?.deref();
}

export function scopeWith(name: string, { scopes }: Internals): Variables | undefined {
  // Unlike Object.hasOwn, this does not read the variable.
  return scopes.find((scope) => Reflect.has(scope, name) && !(name in Object.prototype && !Object.hasOwn(scope, name)));
}

/** Each scope's variables that have a value. */
export function variablesOf({ scopes }: Pick<Internals, 'scopes'>): [string, unknown][] {
  return scopes.flatMap((scope) =>
    Object.getOwnPropertyNames(scope).flatMap((name): [string, unknown][] => {
      try {
        return [[name, scope[name]]];
      } catch {
        return [];
      }
    }),
  );
}

/** Every function in this thread's heap. It collects garbage first, so it is slow. */
export function allFunctions(): object[] {
  return withRemoteObjects(() => {
    const parameters = { prototypeObjectId: toRemote(Function.prototype), objectGroup };
    const { objects } = post<Runtime.QueryObjectsReturnType>('Runtime.queryObjects', parameters);
    return (fromRemote(objects) as object[]).filter((value) => typeof value === 'function');
  });
}
