// The variables of a session. They are real ones, in the script scope: quick to use, and visible to tasks' closures.
import { runInThisContext } from 'node:vm';

/** What the module around each cell declares. */
const MODULE_VARIABLES = ['require', 'module', 'exports', '__filename', '__dirname'];

export class Variables {
  /**
   * The variables that are named like a global, such as `process`. They are kept here, since real ones would hide the
   * global from Hibana too.
   */
  readonly shadows = Object.create(null) as Record<string, unknown>;
  readonly #names = new Set<string>();

  get names(): string[] {
    return [...this.#names];
  }

  declare(name: string): void {
    if (this.#names.has(name)) return;
    this.#names.add(name);
    if (name in globalThis || MODULE_VARIABLES.includes(name)) this.shadows[name] = undefined;
    else runInThisContext(`let ${name};`);
  }

  set(name: string, value: unknown): void {
    this.declare(name);
    if (name in this.shadows) this.shadows[name] = value;
    else (runInThisContext(`(...values) => { [${name}] = values }`) as (value: unknown) => void)(value);
  }

  /** A variable or a global. */
  get(name: string): unknown {
    if (name in this.shadows) return this.shadows[name];
    return this.#names.has(name) ? runInThisContext(name) : Reflect.get(globalThis, name);
  }
}
