// Follows the parts of a row through calls and members, and marks those that escape. `function-walk.ts` reads the syntax.
import type { AnyNode } from 'acorn';
import type { Known } from '../../closure/driver/inspect.ts';
import { FunctionWalk, type Operations } from './function-walk.ts';
import type { Home, Scope } from './scope.ts';
import { anyOf, contentsOf, type Holder, holding, type Holding, type InnerFunction, mayHoldRow } from './values.ts';
import { RowPart, UNRELATED, type Value } from './values.ts';

/** These limits bound the driver's time and stack. Past them, whole rows are read. */
const MOST_WORK = 200_000;
const DEEPEST_CALL = 24;

/** Thrown as soon as the whole row is known to be needed. */
export class WholeRowNeeded extends Error {
  /** The line of the user's code that made it so, if it was a function's doing. */
  readonly place: () => string | undefined;

  constructor(place: () => string | undefined) {
    super('The whole row is needed.');
    this.place = place;
  }
}

export class Tracer implements Operations {
  readonly row = new RowPart();
  readonly #escaped = new Set<Holder | InnerFunction>();
  readonly #calls: AnyNode[] = [];
  #position?: { node: AnyNode; scope: Scope };
  #work = 0;

  /** Calls a function that the engine calls, and gives what it returns. */
  run(fn: Known, args: readonly Value[]): Holding {
    const result = this.call(fn, args);
    this.#position = undefined;
    return result;
  }

  at(node: AnyNode, scope: Scope): void {
    this.#position = { node, scope };
    this.#spend(1);
  }

  giveUp(): never {
    const position = this.#position;
    throw new WholeRowNeeded(() => position?.scope.home.callable.placeOf(position.node));
  }

  escape(value: Value): void {
    const pending: (Holder | InnerFunction)[] = value.kind === 'holding' ? [...value.holders] : [];
    if (value.kind === 'inner') pending.push(value);
    for (const one of pending) {
      if (this.#escaped.has(one)) continue;
      this.#escaped.add(one);
      if (one === this.row) this.giveUp();
      // Code that is not followed may call an inner function, and do anything with its result.
      if (one.kind === 'inner') this.escape(this.#enter(one.syntax, one.scope, []));
      else if (one.kind === 'part') one.isWhole = true;
      else pending.push(...contentsOf(one).holders);
    }
  }

  readAsDate(value: Value): void {
    if (value.kind !== 'holding') return this.escape(value);
    for (const holder of value.holders) {
      if (holder.kind === 'part' && holder !== this.row) holder.isReadAsDate = true;
      else this.escape(holding(holder));
    }
  }

  blur(value: Value): Holding {
    if (value.kind === 'holding') return value;
    this.escape(value);
    return UNRELATED;
  }

  member(object: Value, name: string | undefined): Value {
    // A function that is not strict shows its arguments as a property.
    if (name === 'arguments') this.giveUp();
    // The language gives these names a meaning beyond the row's data.
    if (name === undefined || name in Object.prototype || name === 'then') return this.#lose([object]);
    if (object.kind === 'object' || object.kind === 'class') return object.member(name);
    if (object.kind !== 'holding') return this.#lose([object]);
    this.#spend(object.holders.length);
    return anyOf(object.holders.map((holder) => this.#memberOfHolder(holder, name)));
  }

  element(iterable: Value, index: number): Holding {
    const { holders } = this.blur(iterable);
    const elementOf = (holder: Holder): Holding => {
      if (holder.kind === 'sequence') return holder.items;
      return holder.kind === 'object' ? this.#lose([holding(holder)]) : this.#memberOfHolder(holder, String(index));
    };
    return anyOf(holders.map(elementOf));
  }

  items(iterable: Value): Holding {
    const itemsOf = (holder: Holder): Holding =>
      holder.kind === 'array' || holder.kind === 'sequence' ? contentsOf(holder) : this.#lose([holding(holder)]);
    return anyOf(this.blur(iterable).holders.map(itemsOf));
  }

  call(callee: Value, args: readonly Value[]): Holding {
    if (callee.kind === 'inner') {
      return this.#mayEnter(callee.syntax)
        ? this.#enter(callee.syntax, callee.scope, args)
        : this.#lose([callee, ...args]);
    }
    if (!args.some(mayHoldRow)) return this.#lose([callee]);
    if (callee.kind === 'bound') return this.call(callee.target, [...callee.leading, ...args]);
    if (callee.kind === 'global' && callee.name === 'Boolean') return UNRELATED;
    if (callee.kind !== 'function' || !this.#mayEnter(callee.callable.syntax)) return this.#lose([callee, ...args]);
    return this.#enter(callee.callable.syntax, { callable: callee.callable }, args);
  }

  /** Follows `new`. The new object holds nothing that is followed, since whatever is stored in `this` escapes. */
  construct(callee: Value, args: readonly Value[]): Holding {
    if (callee.kind === 'function') return this.call(callee, args);
    if (callee.kind !== 'class' || !args.some(mayHoldRow)) return this.#lose([callee, ...args]);
    const { create } = callee;
    if (!create) return this.construct(callee.superclass(), args);
    if (!this.#mayEnter(create.syntax)) return this.#lose(args);
    return this.#enter(create.syntax, { callable: create, superclass: callee.superclass() }, args);
  }

  #memberOfHolder(holder: Holder, name: string): Holding {
    if (holder.kind === 'part') return holding(holder.field(name));
    if (holder.kind === 'sequence') return this.#lose([holding(holder)]);
    return anyOf([holder.members.get(name) ?? UNRELATED, this.member(holder.others, name) as Holding]);
  }

  #mayEnter(syntax: AnyNode): boolean {
    return !this.#calls.includes(syntax);
  }

  #enter(syntax: InnerFunction['syntax'], around: Scope | Home, args: readonly Value[]): Holding {
    if (this.#calls.length === DEEPEST_CALL) this.giveUp();
    const position = this.#position;
    this.#calls.push(syntax);
    const result = new FunctionWalk(this).run(syntax, around, args);
    this.#calls.pop();
    this.#position = position;
    return result;
  }

  /** Lets values escape, and gives a result that holds no part of the row. */
  #lose(values: readonly Value[]): Holding {
    for (const value of values) this.escape(value);
    return UNRELATED;
  }

  #spend(work: number): void {
    this.#work += work;
    if (this.#work > MOST_WORK) this.giveUp();
  }
}
