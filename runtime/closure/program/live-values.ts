// The values that the program's top-level variables hold now. V8 keeps a variable only while a function captures it or
// its module is running, so some have none.
import { types } from 'node:util';
import { runInThisContext } from 'node:vm';
import type { AnyNode } from 'acorn';
import { require } from '../on-demand.ts';
import { isObject } from '../origin/built-ins.ts';
import { runningVariables } from '../origin/debugger.ts';
import { allFunctions, internalsOf, locationOf, variablesOf, witnessOf } from '../origin/inspector.ts';
import { sourceOf } from '../source/function-text.ts';
import { isDefinition } from '../source/syntax.ts';
import { originOf, sourceOfVariable } from './imports.ts';
import type { Member, ProgramModule, Variable } from './model.ts';
import type { Program } from './program.ts';

/** A variable that holds a value, or whose value has it as a member. */
export interface Holder {
  readonly variable: Variable;
  readonly owner: object;
  readonly key?: string;
}

/** What was found for variables that are never assigned again. Absence is kept too, since looking is slow. */
const settled = new WeakMap<Variable, unknown>();

/** Whether this function or class was made by the variable's declaration. */
export function isDeclaredBy(fn: object, { module, declaration }: Variable): boolean {
  return declaration !== undefined && isDefinedAt(fn, module, declaration.value);
}

export function isDefinedAt(fn: object, module: ProgramModule, { start, end }: AnyNode): boolean {
  const text = sourceOf(fn);
  return (
    text.length === end - start && module.text.startsWith(text, start) && locationOf(fn)?.scriptId === module.script.id
  );
}

export class LiveValues {
  readonly #program: Program;
  readonly #scopes = new Map<ProgramModule, Map<string, unknown>>();
  readonly #classesMet = new Set<object>();
  #running?: Map<string, Map<string, unknown>>;
  #heap?: object[];
  #holders?: Map<unknown, Holder>;

  constructor(program: Program) {
    this.#program = program;
  }

  /** Gives the variable's value, or `undefined` if V8 no longer has it. */
  valueOf(variable: Variable): unknown {
    if (variable.inCall) return variable.inCall.value;
    if (settled.has(variable)) return settled.get(variable);
    let value = this.#atHand(variable);
    if (value === undefined) value = this.#inHeap(variable);
    const { module, assignments, declaration } = variable;
    const hasRun = value !== undefined || this.#program.hasPassed(module, declaration?.value.end ?? 0);
    if (hasRun && assignments.length === 0 && !module.isCell) settled.set(variable, value);
    return value;
  }

  /** `classes` are those on the way to the value. It may be a static field of one. */
  holderOf(value: object, classes: readonly object[]): Holder | undefined {
    if (classes.some((type) => !this.#classesMet.has(type))) this.#holders = undefined;
    for (const type of classes) this.#classesMet.add(type);
    return (this.#holders ??= this.#findHolders()).get(value);
  }

  #atHand(variable: Variable): unknown {
    const { module, name } = variable;
    if (settled.has(variable)) return settled.get(variable);
    if (variable.field) return this.#fieldValue(variable.field);
    if (module.isCell) return this.#isLatest(variable) ? valueInShell(name) : undefined;
    // An inner variable of the same name could be taken for it.
    if (variable.isLocal || (variable.isShadowed && !variable.isCaptured)) return undefined;
    const exports: unknown = require.cache[module.file]?.exports;
    if (name === 'module.exports') return exports;
    if (name.startsWith('exports.')) return memberOf(exports, name.slice('exports.'.length));
    const captured = this.#scopeOf(module).get(name);
    if (captured !== undefined) return captured;
    const ids = new Set(this.#program.modules.map(({ script }) => script.id));
    this.#running ??= runningVariables(({ scriptId }) => ids.has(scriptId));
    return this.#running.get(module.script.id)?.get(name);
  }

  #fieldValue({ variable, path: [key] }: Member): unknown {
    const candidates = [this.#atHand(variable), ...this.#classesMet];
    const type = candidates.find((one) => typeof one === 'function' && isDeclaredBy(one, variable));
    return type && Object.getOwnPropertyDescriptor(type, key)?.value;
  }

  #isLatest(variable: Variable): boolean {
    const declares = ({ isCell, variables }: ProgramModule): boolean => isCell && variables.has(variable.name);
    return this.#program.modules.findLast(declares) === variable.module;
  }

  #scopeOf(module: ProgramModule): Map<string, unknown> {
    const witness = witnessOf(module.script.id);
    // The outermost variable of a name comes last, and wins.
    if (witness && !this.#scopes.has(module)) this.#scopes.set(module, new Map(variablesOf(internalsOf(witness))));
    return this.#scopes.get(module) ?? new Map<string, unknown>();
  }

  /** Searching the heap is slow, so it is done only where a function is known to hold the value, or to be it. */
  #inHeap(variable: Variable): unknown {
    const { module, declaration } = variable;
    const isClass = declaration?.value.type.startsWith('Class') === true;
    const lacksWitness = variable.isCaptured === true && !witnessOf(module.script.id);
    if (variable.isLocal || (!isClass && !lacksWitness)) return this.#throughImporters(variable);
    const isInModule = (fn: object): boolean =>
      module.text.includes(sourceOf(fn)) && locationOf(fn)?.scriptId === module.script.id;
    this.#heap ??= allFunctions();
    if (isClass) return this.#heap.find((fn) => isDeclaredBy(fn, variable));
    // Looking at a function makes it the witness of its module.
    return this.#heap.some(isInModule) ? this.#atHand(variable) : undefined;
  }

  /** An ES module's export can be read where it is imported. */
  #throughImporters(variable: Variable): unknown {
    if (
      ![...variable.module.exports.values()].some(
        (exported) => originOf({ variable: exported, path: [] }).variable === variable,
      )
    ) {
      return undefined;
    }
    for (const [origin, value] of this.#importedValues()) if (origin === variable) return value;
    return undefined;
  }

  /** The variables behind what the program's modules import from each other, with their values. */
  *#importedValues(): Generator<[Variable, unknown]> {
    for (const variable of this.#program.modules.flatMap(({ variables }) => [...variables.values()])) {
      const source = sourceOfVariable(variable);
      const value = source?.kind === 'module' ? this.#atHand(variable) : undefined;
      if (value === undefined) continue;
      const keys = isObject(value) && variable.imported?.path.length === 0 ? Object.keys(value) : [];
      for (const path of [[], ...keys.map((key) => [key])]) {
        const origin = originOf({ variable, path });
        if (origin.path.length === 0 && !origin.variable.imported)
          yield [origin.variable, path.reduce(memberOf, value)];
      }
    }
  }

  #findHolders(): Map<unknown, Holder> {
    const declared = this.#program.modules
      .flatMap(({ variables }) => [...variables.values()])
      .filter(({ declaration }) => declaration && !isDefinition(declaration.value))
      .map((variable): [Variable, unknown] => [variable, this.#atHand(variable)]);
    const holders = new Map<unknown, Holder>();
    const values = [...declared, ...this.#importedValues()].filter(
      (entry): entry is [Variable, object] => isObject(entry[1]) && !isDefinition(entry[0].declaration?.value),
    );
    for (const [variable, owner] of values) {
      const origin = originOf({ variable, path: [] });
      if (!holders.has(owner))
        holders.set(owner, { variable: origin.path.length === 0 ? origin.variable : variable, owner });
    }
    // The methods of these values are listed too, since one may be given on its own, as in `map(schema.parse)`.
    for (const holder of [...holders.values()]) {
      const { owner } = holder;
      if (types.isProxy(owner) || Array.isArray(owner) || ArrayBuffer.isView(owner)) continue;
      for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
        if (typeof value === 'function' && !holders.has(value)) holders.set(value, { ...holder, key });
      }
    }
    return holders;
  }
}

function memberOf(owner: unknown, key: string): unknown {
  try {
    return isObject(owner) ? Reflect.get(owner, key) : undefined;
  } catch {
    // It is not yet initialized.
    return undefined;
  }
}

function valueInShell(name: string): unknown {
  return name in globalThis ? undefined : runInThisContext(`typeof ${name} === 'undefined' ? undefined : ${name}`);
}
