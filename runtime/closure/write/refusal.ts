import { UnserializableError } from '../../records/errors.ts';

/** How a value was reached from the one being packed. */
export interface Trail {
  readonly parent?: Trail;
  /** A variable's name, or a way into an object such as `.key` or `[3]`. */
  readonly step: string | number;
  /** Set where the step is a function's variable or property, which a class that only serves as rows can do without. */
  readonly holder?: object;
  /** A function has been passed on the way. */
  readonly captured: boolean;
}

export const START: Trail = { step: '', captured: false };

const LONGEST_CHAIN = 12;

export function into(parent: Trail, key: PropertyKey, holder?: object): Trail {
  return { parent, step: typeof key === 'number' ? key : stepFor(key), holder, captured: parent.captured };
}

export function stepFor(key: string | symbol): string {
  if (typeof key === 'symbol') return `[${String(key)}]`;
  return /^#?[\p{L}_$][\p{L}\d_$]*$/u.test(key) ? `.${key}` : `[${JSON.stringify(key.slice(0, 40))}]`;
}

export function captureOf(parent: Trail, holder: object | undefined, name: string): Trail {
  return { parent, step: name, holder, captured: true };
}

/** Such as `lookUp → config.pool[0].socket`. */
function chainOf(end: Trail): string {
  const steps: string[] = [];
  for (let trail: Trail | undefined = end; trail?.parent; trail = trail.parent) {
    const { step } = trail;
    if (typeof step === 'number') steps.push(`[${step}]`);
    else steps.push(/^[.[]/.test(step) ? step : ` → ${step}`);
  }
  steps.reverse();
  if (steps.length > LONGEST_CHAIN) steps.splice(LONGEST_CHAIN / 2, steps.length - LONGEST_CHAIN, ' … ');
  // Loaders reach imports through variables of their own.
  return steps
    .join('')
    .replace(/ → __vi\w+__\./g, ' → ')
    .replace(/^ → |^\./, '');
}

/** Something that cannot travel. `reason` says what it is and what to do instead. */
export class Refusal extends Error {
  readonly trail: Trail;

  constructor(trail: Trail, reason: string) {
    super(reason);
    this.trail = trail;
  }

  explain(what: string): UnserializableError {
    const chain = chainOf(this.trail);
    const where = chain && `\nIt is reached through: ${chain}`;
    return new UnserializableError(`Cannot send ${what} to the executors. ${this.message}${where}`);
  }

  /** The variables and properties on the way that could be left out, the last first. */
  *steps(): Generator<{ holder: object; step: string }> {
    for (let trail: Trail | undefined = this.trail; trail; trail = trail.parent) {
      if (trail.holder) yield { holder: trail.holder, step: String(trail.step) };
    }
  }
}

export const CREATE_IN_TASK = 'Create it inside the task, or once for each thread with perWorker.';
