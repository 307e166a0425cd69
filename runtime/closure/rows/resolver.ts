// Answers the record codec's questions about classes, and caches the answers. Importing this module installs it.
import { extname } from 'node:path';
import { installClassResolver, type RecordClass } from '../../records/class-resolver.ts';
import { follow } from '../origin/modules.ts';
import { runningValues } from '../read/task-values.ts';
import { RecentMap } from '../../common/recent-map.ts';
import { registeredSerializers } from '../serializers.ts';
import { resolveClass } from './resolve-class.ts';

type Describer = (instance: object) => RecordClass;

const byPrototype = new WeakMap<object, RecordClass>();
const byToken = new RecentMap<string, RecordClass>(256);

/** This is loaded on demand: it imports all the packing code, which a worker with plain rows never needs. */
function describer(): Describer {
  const module = `closure/rows/describe-class${extname(import.meta.url)}`;
  return follow({ from: 'hibana', module, path: ['describeClass'] }) as Describer;
}

/** Serializers can be registered at any time, and in a worker each task may bring them anew. */
function withCurrentSerializer(known: RecordClass): RecordClass {
  const serializers = registeredSerializers();
  const serializer = serializers.size > 0 ? serializers.get(known.prototype) : undefined;
  return serializer && serializer !== known.serializer ? Object.assign(known, { serializer }) : known;
}

function classOf(instance: object): RecordClass {
  runningValues().readClasses();
  const prototype = Object.getPrototypeOf(instance) as object;
  let known = byPrototype.get(prototype);
  if (!known) {
    known = describer()(instance);
    byPrototype.set(prototype, known);
  }
  return withCurrentSerializer(known);
}

function resolve(token: string): RecordClass {
  runningValues().readClasses();
  const known = byToken.obtain(token, () => {
    const resolved = resolveClass(token);
    // Rows of a class from inside a task go on under the token that they came with.
    if (resolved.isFromTask) byPrototype.set(resolved.prototype, resolved);
    return resolved;
  });
  return withCurrentSerializer(known);
}

installClassResolver({ describe: classOf, resolve });
