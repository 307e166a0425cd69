// Reads Spark's fairscheduler.xml.
import type * as FastXmlParser from 'fast-xml-parser';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { UsageError } from '../common/errors.ts';
import { decodeXml } from '../common/xml.ts';
import { DEFAULT_POOL, type PoolOptions } from '../scheduler/model/options.ts';
import { oneOf, wholeNumber } from '../settings/parsers.ts';
import type { Parser } from '../settings/setting.ts';

type PoolElement = Record<string, unknown>;

export function readAllocationFile(path: string): Map<string, PoolOptions> {
  try {
    const text = decodeXml(readFileSync(path.startsWith('file:') ? new URL(path) : path));
    const pools = new Map<string, PoolOptions>();
    for (const element of poolElements(text)) {
      const name = element['@_name'];
      if (typeof name !== 'string' || name === '') throw new Error('a <pool> has no name attribute');
      if (pools.has(name)) throw new Error(`pool "${name}" is declared twice`);
      pools.set(name, toPoolOptions(name, element));
    }
    return pools;
  } catch (cause) {
    const message = `Cannot use ${path} (spark.scheduler.allocation.file): ${(cause as Error).message}`;
    throw new UsageError(message.endsWith('.') ? message : `${message}.`, { cause });
  }
}

function poolElements(text: string): PoolElement[] {
  // The parser is loaded here because few programs have such a file, and synchronously because the context's
  // constructor reads it.
  const { XMLParser, XMLValidator } = createRequire(import.meta.url)('fast-xml-parser') as typeof FastXmlParser;
  const xml = text.trimStart();
  const validity = XMLValidator.validate(xml);
  if (validity !== true) throw new Error(`line ${validity.err.line}: ${validity.err.msg}`);
  const parser = new XMLParser({
    ignoreAttributes: false,
    parseTagValue: false,
    htmlEntities: true,
    isArray: (tag) => tag === 'pool',
  });
  const { allocations } = parser.parse(xml) as { allocations?: { pool?: PoolElement[] } };
  if (allocations === undefined) throw new Error('it has no <allocations> element');
  return allocations.pool ?? [];
}

function toPoolOptions(name: string, element: PoolElement): PoolOptions {
  function read<T>(tag: string, parse: Parser<T>, fallback: T): T {
    const value = element[tag];
    if (value === undefined || value === '') return fallback;
    try {
      return parse(typeof value === 'string' ? value : '');
    } catch (cause) {
      throw new Error(`<${tag}> of pool "${name}" must be ${(cause as Error).message}`, { cause });
    }
  }
  return {
    mode: read('schedulingMode', oneOf('FIFO', 'FAIR'), DEFAULT_POOL.mode),
    weight: read('weight', wholeNumber(1), DEFAULT_POOL.weight),
    minShare: read('minShare', wholeNumber(0), DEFAULT_POOL.minShare),
  };
}
