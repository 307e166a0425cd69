// Finds this thread's own copy of the class that a token names.
import { existsSync } from 'node:fs';
import { sep } from 'node:path';
import { builtInSerializer } from '../../records/built-in-serializers.ts';
import type { RecordClass } from '../../records/class-resolver.ts';
import { UnserializableError } from '../../records/errors.ts';
import { type Constructor, currentRun, isWorker, issueToken, knownClasses, nameInToken } from '../class-table.ts';
import type { Reference, RootedGraph } from '../graph.ts';
import { require, v8 } from '../on-demand.ts';
import { follow } from '../origin/modules.ts';
import { readAlone, runningValues } from '../read/task-values.ts';
import { registeredSerializers } from '../serializers.ts';
import { serializerNamedBy, type Token } from './token.ts';

/** Object files name a class of Hibana's by its module, so the paths of earlier releases must still lead to it. */
const MOVED_MODULES = new Map([['api/partitioners/partitioner.js', 'tasks/partitioner.js']]);

/** Finds a class by name, for rows that an earlier run wrote. If several have the name, the one used last wins. */
function classNamed(name: string): Constructor {
  const { older, recent } = knownClasses();
  const tokens = isWorker() ? runningValues().classTokens() : [...older, ...recent].map(issueToken);
  const token = tokens.findLast((one) => nameInToken(one) === name);
  const type = token && runningValues().findClass(token);
  if (type) return type;
  throw new UnserializableError(
    `The rows are instances of ${name}, and this program has no class of that name. ` +
      `Define or import it, and give objectFile the option { classes: [${name}] }.`,
  );
}

/** The package may be installed elsewhere than where the rows were written. Nothing but a package is loaded. */
function installedHere(reference: Reference): Reference | undefined {
  const { from, module } = reference;
  if (from === 'global' || from === 'node') return reference;
  if (module.split(/[\\/]/).includes('..')) return undefined;
  if (from === 'hibana') return { ...reference, module: MOVED_MODULES.get(module) ?? module };
  const at = module.lastIndexOf(`${sep}node_modules${sep}`);
  if (at < 0) return undefined;
  // A copy that is loaded already is the one that the program's own code sees.
  const loaded = Object.keys(require.cache).filter((file) => file.endsWith(module.slice(at)));
  const folders = process.cwd().split(sep);
  const nearby = folders.map((_, depth) => folders.slice(0, folders.length - depth).join(sep) + module.slice(at));
  const found = [module, ...loaded, ...nearby].find((file) => existsSync(file));
  return found === undefined ? undefined : { ...reference, module: found };
}

function classFor({ name, class: token, reference, definition }: Token): Constructor {
  const installed = reference && installedHere(reference);
  if (installed) return follow(installed) as Constructor;
  // Code that another run left in a file is never evaluated.
  if (definition?.run === currentRun()) {
    const graph = v8().deserialize(Buffer.from(definition.graph, 'base64')) as RootedGraph;
    const findClass = (inner: string): Constructor =>
      runningValues().findClass(inner) ?? classNamed(nameInToken(inner));
    return readAlone(graph, findClass) as Constructor;
  }
  return (token === undefined ? undefined : runningValues().findClass(token)) ?? classNamed(name);
}

export function resolveClass(text: string): RecordClass & { readonly isFromTask: boolean } {
  const token = JSON.parse(text) as Token;
  if (token.v !== 1) throw new UnserializableError(`Rows of the class ${token.name} were written by a newer Hibana.`);
  const type = classFor(token);
  const { prototype } = type;
  const serializer =
    serializerNamedBy(token, type) ?? registeredSerializers().get(prototype) ?? builtInSerializer(prototype);
  return { token: text, name: token.name, prototype, serializer, isFromTask: token.definition?.run === currentRun() };
}
