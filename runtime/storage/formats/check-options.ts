import { inspect } from 'node:util';
import { UsageError } from '../../common/errors.ts';
import { type CsvOptions, WRITABLE_NAMES } from '../model/options.ts';

interface Rule {
  expected: string;
  accepts(value: unknown): boolean;
}

type Rules = Readonly<Record<string, Rule>>;

function oneOf(...choices: unknown[]): Rule {
  return {
    expected: choices.map((choice) => inspect(choice)).join(' or '),
    accepts: (value) => choices.includes(value),
  };
}

function wholeNumber(least: number): Rule {
  return {
    expected: `a whole number, ${least} or more`,
    accepts: (value) => Number.isSafeInteger(value) && (value as number) >= least,
  };
}

const flag = oneOf(true, false);

const names: Rule = {
  expected: 'an array of one or more different names',
  accepts: (value) =>
    Array.isArray(value) &&
    value.length > 0 &&
    value.every((name) => typeof name === 'string') &&
    new Set(value).size === value.length,
};

const classes: Rule = {
  expected: 'an array of classes',
  accepts: (value) => Array.isArray(value) && value.every((item) => typeof item === 'function'),
};

const separator: Rule = {
  expected: 'one ASCII character, other than a quote or a line ending',
  accepts: (value) => typeof value === 'string' && /^[^"\r\n\u0080-\uffff]$/.test(value),
};

const character: Rule = {
  expected: 'one ASCII character that is not a space or a control character',
  accepts: (value) => typeof value === 'string' && /^[!-~]$/.test(value),
};

const csvDialect: Rules = {
  separator,
  quote: {
    expected: `false, or ${character.expected}`,
    accepts: (value) => value === false || character.accepts(value),
  },
  escape: character,
  comment: character,
};

const read: Rules = {
  onError: oneOf('fail', 'skip'),
  skipped: { expected: 'an accumulator', accepts: (value) => typeof (value as { add?: unknown })?.add === 'function' },
  maxRecordBytes: wholeNumber(1),
};

const text: Rules = {
  ...read,
  encoding: { expected: "a name such as 'windows-1252'", accepts: (value) => typeof value === 'string' },
  invalidBytes: oneOf('fail', 'replace'),
};

const longs: Rules = { ...read, longs: oneOf('auto', 'bigint') };

const nonEmptyText: Rule = { expected: 'a string', accepts: (value) => typeof value === 'string' && value !== '' };

const table: Rules = { pathField: nonEmptyText, basePath: nonEmptyText };

const partitionBy: Rule = {
  expected: names.expected,
  accepts: (value) => names.accepts(value) && !(value as string[]).includes(''),
};

const saveText: Rules = { partitionBy, compression: oneOf('none', 'gzip') };

const RULES = {
  textFile: text,
  wholeTextFiles: text,
  jsonLines: { ...text, ...table },
  jsonFile: { ...text, ...table },
  csvFile: {
    ...text,
    ...table,
    ...csvDialect,
    header: flag,
    skipLines: wholeNumber(0),
    keepBlankRows: flag,
    padShortRows: flag,
  },
  binaryFiles: read,
  binaryRecords: { ...read, recordLength: wholeNumber(1) },
  objectFile: { ...read, classes },
  sequenceFile: longs,
  avroFile: { ...longs, ...table, columns: names },
  parquetFile: { ...longs, ...table, columns: names },
  saveAsTextFile: saveText,
  saveAsCsvFile: { ...saveText, header: flag, columns: names, separator, guardFormulas: flag },
  saveAsObjectFile: {},
  saveAsSequenceFile: {
    keyType: oneOf(...WRITABLE_NAMES),
    valueType: oneOf(...WRITABLE_NAMES),
    compression: oneOf('none', 'record', 'block'),
    codec: oneOf('deflate', 'gzip', 'snappy'),
  },
  saveAsParquetFile: {
    partitionBy,
    schema: {
      expected: "an object such as { id: 'bigint' }, or a string such as 'id bigint'",
      accepts: (value) => typeof value === 'string' || (typeof value === 'object' && !!value && !Array.isArray(value)),
    },
    compression: oneOf('snappy', 'zstd', 'gzip', 'none'),
  },
  saveAsAvroFile: {
    partitionBy,
    schema: { expected: 'an Avro schema', accepts: (value) => typeof value === 'object' || typeof value === 'string' },
    codec: oneOf('none', 'deflate', 'snappy'),
  },
} satisfies Record<string, Rules>;

/** Returns a copy of the options. A misspelt one is refused: left alone, it would change the answer in silence. */
export function checkOptions<Options extends object>(method: keyof typeof RULES, options: Options): Options {
  if (typeof options !== 'object' || options === null) {
    throw new UsageError(`The options of ${method} must be an object, not ${inspect(options)}.`);
  }
  const rules: Rules = RULES[method];
  const notTheFormats = method.startsWith('save') ? 'overwrite' : 'minPartitions';
  const given = Object.entries(options).filter(([name, value]) => value !== undefined && name !== notTheFormats);
  for (const [name, value] of given) {
    if (!Object.hasOwn(rules, name)) {
      const known = [notTheFormats, ...Object.keys(rules)].join(', ');
      throw new UsageError(`${method} has no option "${name}". Its options are ${known}.`);
    }
    if (!rules[name].accepts(value)) {
      throw new UsageError(`Option ${name} of ${method} is ${inspect(value)}: expected ${rules[name].expected}.`);
    }
  }
  return Object.fromEntries(given) as Options;
}

/** Refuses characters that clash. The escape character may be the quote, which is the default. */
export function checkCsvCharacters({ separator, quote = '"', escape, comment }: CsvOptions): void {
  if (quote === false && escape !== undefined) throw new UsageError('csvFile was given an escape, but no quote.');
  const characters = [separator, quote, escape === quote ? undefined : escape, comment].filter(Boolean);
  if (new Set(characters).size < characters.length) {
    throw new UsageError('The separator, quote, escape and comment of csvFile must be different characters.');
  }
}
