// Compiles a function's text inside another that declares its captures, so that V8 optimizes it like any closure.
import { Script } from 'node:vm';
import type { Code } from '../graph.ts';
import { RecentMap } from '../../common/recent-map.ts';
import { noteOriginalText } from '../source/function-text.ts';
import { ARGUMENT, ENVIRONMENT, helperName, PRIVATE_STATICS } from '../source/hidden-names.ts';
import { type Rewriter, type Rewritten, scriptNameFor } from './rewritten.ts';

/** One set of variables, and a way to make the function that captures them. */
export interface Environment {
  readonly names: readonly string[];
  readonly isRewritten: boolean;
  /** Sets the variables, from one value for each of `names`. */
  bind(values: readonly unknown[]): void;
  define(this: unknown): object;
  /** Sets a class's private static fields. It exists once such a class has been defined. */
  setPrivateStatics?: (values: readonly unknown[]) => void;
}

type Factory = (missing: object, ...helpers: readonly object[]) => () => Environment;

// The same text gives closures of the same compiled function, so what V8 learned in one job serves the next.
const factories = new RecentMap<string, () => Environment>(4096);

/** Makes a scope in which reading a variable that was left out throws, and does not find a global of that name. */
function missingVariables(messages: Code['missing'] = {}): object {
  const scope = Object.create(null) as object;
  for (const [name, message] of Object.entries(messages)) Object.defineProperty(scope, name, failing(message));
  return scope;
}

function thrower(message: string): () => never {
  return () => {
    throw Object.assign(new ReferenceError(message), { retry: false });
  };
}

export function failing(message: string): PropertyDescriptor {
  return { get: thrower(message), set: thrower(message), configurable: true };
}

/** Makes a stand-in for an object that was left out. Any use of the stand-in throws `message`. */
export function missingObject(message: string): object {
  const traps = Object.getOwnPropertyNames(Reflect).map((trap) => [trap, thrower(message)]);
  return new Proxy({}, Object.fromEntries(traps) as ProxyHandler<object>);
}

function factorySource({ text, form, strict, names, missing, column }: Code, rewritten?: Rewritten): string {
  const parameters = [ARGUMENT, ...(rewritten?.helpers ?? []).map((_, position) => helperName(position))];
  const [open, close] = form === 'method' ? '{}' : '()';
  const before = [
    `(function (${parameters.join()}) { ${missing ? `with (${ARGUMENT})` : ''} return function () {`,
    strict ? "'use strict';" : '',
    `var ${[...names, PRIVATE_STATICS].join()};`,
    `const ${ENVIRONMENT} = {`,
    `names: ${JSON.stringify(names)},`,
    `isRewritten: ${rewritten !== undefined},`,
    `bind(${ARGUMENT}) { ${names.map((name, position) => `${name} = ${ARGUMENT}[${position}];`).join(' ')} },`,
    `define() { ${PRIVATE_STATICS} = (set) => { ${ENVIRONMENT}.setPrivateStatics = set };`,
    `return ${open}`,
  ];
  return `${before.join(' ')}\n${' '.repeat(column)}${rewritten?.text ?? text}\n${close} } }; return ${ENVIRONMENT} } })`;
}

export function newEnvironment(code: Code, rewriter?: Rewriter): Environment {
  const { text, file, line, column, names, strict, missing } = code;
  const variables = `${names.join()}:${missing ? JSON.stringify(missing) : ''}`;
  const key = `${file}:${line}:${column}:${strict}:${variables}:${rewriter !== undefined}:${text}`;
  return factories.obtain(key, () => {
    const rewritten = rewriter?.(text);
    const filename = rewritten ? scriptNameFor(code, rewritten) : file;
    // The text starts on the script's second line, at its own column, so that stack traces point into the program.
    const script = new Script(factorySource(code, rewritten), { filename, lineOffset: line - 1 });
    return (script.runInThisContext() as Factory)(missingVariables(missing), ...(rewritten?.helpers ?? []));
  })();
}

export function defineFunction(environment: Environment, { form, text }: Code, lexicalThis: unknown): object {
  const defined = environment.define.call(lexicalThis);
  if (environment.isRewritten) noteOriginalText(defined, text);
  if (form === 'expression') return defined;
  const [key] = Reflect.ownKeys(defined);
  const { value, get, set } = Object.getOwnPropertyDescriptor(defined, key) as Record<string, object | undefined>;
  return (value ?? get ?? set) as object;
}
