// Loads the module that a reference names, and follows the reference's path.
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { PathHop, Reference } from '../graph.ts';
import { markedExports, RUNTIME_URL } from '../library.ts';
import { require } from '../on-demand.ts';
import { compileModule } from '../insides.ts';
import { internalsOf, scopeWith } from './inspector.ts';
import { RUNTIME_FOLDER } from './scripts.ts';

export { compileModule };

/** A CommonJS file has two sets of exports: what `require` gives, and what `import` gives. */
const imported = new Map<string, unknown>();

function keyOf({ from, module }: Reference): string {
  return `${from} ${module}`;
}

/**
 * An ES module's exports, at once; it throws for one that awaits at its top level. This is what `require` does, but
 * tsx hooks `require`, and would answer with a second copy of the module.
 */
export function namespaceOf(file: string): unknown {
  return compileModule(readFileSync(file, 'utf8'), file, 'module');
}

/** Makes `follow` able to answer for this reference, whatever kind of module it names. */
export async function importModuleOf(reference: Reference): Promise<void> {
  const { from, module } = reference;
  if (from === 'global' || from === 'node' || imported.has(keyOf(reference)) || markedOwner(reference)) return;
  try {
    if (from === 'commonjs') imported.set(keyOf(reference), require(module));
    else
      imported.set(
        keyOf(reference),
        await import(from === 'hibana' ? RUNTIME_URL + module : pathToFileURL(module).href),
      );
  } catch (cause) {
    const problem = `${module} could not be loaded for a task: ${(cause as Error).message}`;
    throw new Error(`${problem}\nExecutors need the program's packages at the same paths as the driver.`, { cause });
  }
}

function markedOwner({ from, module, path: [name] }: Reference): object | undefined {
  const marked = from === 'hibana' ? markedExports(module) : undefined;
  return marked && typeof name === 'string' && name in marked ? marked : undefined;
}

function exportsOf(reference: Reference): unknown {
  const { from, module } = reference;
  if (from === 'global') return globalThis;
  if (from === 'node') return require(`node:${module}`);
  if (!imported.has(keyOf(reference))) {
    const file = from === 'hibana' ? RUNTIME_FOLDER + module : module;
    // tsx turns the ES modules that a CommonJS program requires into CommonJS, and those are the copies in use.
    imported.set(keyOf(reference), from === 'commonjs' || file in require.cache ? require(file) : namespaceOf(file));
  }
  return imported.get(keyOf(reference));
}

function hop(owner: unknown, next: PathHop): unknown {
  if (owner === undefined || owner === null) return undefined;
  if (typeof next === 'string') return (owner as Record<string, unknown>)[next];
  if ('variable' in next) return scopeWith(next.variable, internalsOf(owner))?.[next.variable];
  return Object.values(owner).find((value) => typeof value === 'function' && String(value) === next.source);
}

export function follow(reference: Reference): unknown {
  // Programs that use standard decorators add this symbol themselves, where Node lacks it.
  if (reference.from === 'global' && reference.path[0] === 'Symbol' && reference.path[1] === 'metadata')
    return ((Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata'));
  const value = reference.path.reduce(hop, markedOwner(reference) ?? exportsOf(reference));
  if (value !== undefined) return value;
  const path = reference.path.map((one) => (typeof one === 'string' ? one : 'variable' in one ? one.variable : '…'));
  throw new Error(
    `${reference.module || 'globalThis'} has no ${path.join('.')} in this thread. ` +
      'If the program adds it while it runs, do that inside everywhere(() => { … }).',
  );
}
