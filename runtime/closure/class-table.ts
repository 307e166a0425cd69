// The program's classes that this thread knows: on the driver its own, and in a worker one copy of each.
import { RecentMap } from '../common/recent-map.ts';

/** Any class or constructor function. */
export interface Constructor {
  readonly name: string;
  readonly prototype: object;
}

/** The classes used most recently are held strongly, and read again for each job. */
const RECENT_CLASSES = 64;

/** Tells this run's tokens from those that another run left in a file. */
const ownRun = Date.now().toString(36) + Math.random().toString(36).slice(2);
let adoptedRun: string | undefined;

const tokens = new WeakMap<object, string>();
const classes = new Map<string, WeakRef<Constructor>>();
const collected = new FinalizationRegistry<string>((token) => {
  if (!classes.get(token)?.deref()) classes.delete(token);
});
const recent = new RecentMap<Constructor, true>(RECENT_CLASSES);
const proposals = new WeakMap<object, string>();
let tokensProposed = 0;
let tokensIssued = 0;

export function currentRun(): string {
  return adoptedRun ?? ownRun;
}

/** From now on this thread is a worker: classes that it meets for the first time were declared inside a task. */
export function joinRun(run: string): void {
  adoptedRun = run;
}

export function isWorker(): boolean {
  return currentRun() !== ownRun;
}

export function tokenOf(type: object): string | undefined {
  return tokens.get(type);
}

export function classWithToken(token: string): Constructor | undefined {
  return classes.get(token)?.deref();
}

export function rememberClass(type: Constructor, token: string): void {
  tokens.set(type, token);
  classes.set(token, new WeakRef(type));
  collected.register(type, token);
}

export function nameInToken(token: string): string {
  return token.slice(token.indexOf(':') + 1);
}

/** On the driver: the token that the class has, or will have once something has been sent with it. */
export function proposeToken(type: Constructor): string {
  const token = tokens.get(type) ?? proposals.get(type) ?? `${ownRun}.${++tokensProposed}:${nameOf(type)}`;
  proposals.set(type, token);
  return token;
}

/** On the driver: the class's token, which is issued on first use. */
export function issueToken(type: Constructor): string {
  if (!tokens.has(type)) {
    rememberClass(type, proposeToken(type));
    tokensIssued++;
  }
  return tokens.get(type) as string;
}

/** On the driver: notes that the class is in use. */
export function useClass(type: Constructor): string {
  recent.set(type, true);
  return issueToken(type);
}

/** Gives the function's name. A static member called `name` may hide it, and is not taken for it. */
export function nameOf(type: object): string {
  const name: unknown = Object.getOwnPropertyDescriptor(type, 'name')?.value;
  return typeof name === 'string' ? name : '';
}

/** Lists the known classes, split into those no longer in use and those in use, the most recent last. */
export function knownClasses(): { older: Constructor[]; recent: Constructor[] } {
  const alive = [...classes.values()].flatMap((reference) => reference.deref() ?? []);
  const inUse = recent.keys();
  return { older: alive.filter((type) => !inUse.includes(type)), recent: inUse };
}

export function recentClasses(): Constructor[] {
  return recent.keys();
}

/** Counts the classes that have been given a token. */
export function classesIssued(): number {
  return tokensIssued;
}
