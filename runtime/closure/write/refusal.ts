import { types } from 'node:util';
import { UnserializableError } from '../../records/errors.ts';
import { TRAVEL } from '../library.ts';
import { VITE } from '../insides.ts';
import type { Usage } from '../source/usage.ts';

/** How a value was reached from the one being packed. */
export interface Trail {
  readonly parent?: Trail;
  /** A variable's name, or a way into an object such as `.key` or `[3]`. */
  readonly hop: string | number;
  /** Set where the hop is a function's variable or property, which a class that only serves as rows can do without. */
  readonly holder?: object;
  /** A function has been passed on the way. */
  readonly captured: boolean;
  /** What was found here, and how it is used. The writer fills these in. */
  value?: WeakKey;
  usage?: Usage;
  /** Set where a statement that threads repeat begins: what the statement is repeated for. */
  readonly repeated?: object;
}

export function start(): Trail {
  return { hop: '', captured: false };
}

const LONGEST_CHAIN = 12;

export function into(parent: Trail, key: PropertyKey, holder?: object): Trail {
  return { parent, hop: typeof key === 'number' ? key : hopFor(key), holder, captured: parent.captured };
}

function hopFor(key: string | symbol): string {
  if (typeof key === 'symbol') return `[${String(key)}]`;
  return /^#?[\p{L}_$][\p{L}\d_$]*$/u.test(key) ? `.${key}` : `[${JSON.stringify(key.slice(0, 40))}]`;
}

export function captureOf(parent: Trail, holder: object | undefined, name: string): Trail {
  return { parent, hop: name, holder, captured: true };
}

/** Such as `lookUp → config.pool[0].socket`. */
export function chainOf(end: Trail): string {
  const hops: string[] = [];
  for (let trail: Trail | undefined = end; trail?.parent; trail = trail.parent) {
    const { hop } = trail;
    if (typeof hop === 'number') hops.push(`[${hop}]`);
    else if (hop) hops.push(/^[.[]/.test(hop) ? hop : ` → ${hop}`);
  }
  hops.reverse();
  if (hops.length > LONGEST_CHAIN) hops.splice(LONGEST_CHAIN / 2, hops.length - LONGEST_CHAIN, ' … ');
  // Loaders reach imports through variables of their own.
  return hops
    .join('')
    .replace(VITE.namespaceInChain, ' → ')
    .replace(/^ → |^\./, '');
}

/** Something that cannot travel. */
export class Refusal extends Error {
  readonly trail: Trail;
  readonly remedy: string;

  /** `problem` says what the thing is. Without a `remedy` of its own, it is something that threads may make again. */
  constructor(trail: Trail, problem: string, remedy = CREATE_IN_TASK) {
    super(problem);
    this.trail = trail;
    this.remedy = remedy;
  }

  get isRebuildable(): boolean {
    return this.remedy.startsWith(CREATE_IN_TASK);
  }

  /** The message, in two parts between which a further reason can go. */
  wording(what: string): [string, string] {
    const chain = chainOf(this.trail);
    const where = chain && `\nIt is reached through: ${chain}`;
    const remedy = this.remedy.includes('perWorker') && this.#isInsidePerWorker() ? MOVE_INTO_PER_WORKER : this.remedy;
    return [`Cannot send ${what} to the executors. ${this.message}`, `${remedy && ' '}${remedy}${where}`];
  }

  explain(what: string, furtherReason = ''): UnserializableError {
    return new UnserializableError(this.wording(what).join(furtherReason && ` ${furtherReason}`));
  }

  /** The way to the value, from its end backwards. */
  *way(): Generator<Trail> {
    for (let trail: Trail | undefined = this.trail; trail; trail = trail.parent) yield trail;
  }

  /** The variables and properties on the way that could be left out, the last first. */
  *hops(): Generator<{ holder: object; hop: string }> {
    for (const { holder, hop } of this.way()) if (holder) yield { holder, hop: String(hop) };
  }

  #isInsidePerWorker(): boolean {
    const isPerWorker = (value: WeakKey | undefined): boolean =>
      typeof value === 'object' && !types.isProxy(value) && TRAVEL in value && value.constructor.name === 'PerWorker';
    return [...this.way()].some(({ value }) => isPerWorker(value));
  }
}

export const CREATE_IN_TASK = 'Create it inside the task, or once for each thread with perWorker.';
const MOVE_INTO_PER_WORKER =
  "It was made outside perWorker's function, which only uses it. Move its declaration into that function.";
