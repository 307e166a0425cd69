import { randomBytes } from 'node:crypto';
import { preview } from '../../../records/preview.ts';
import { ByteSink } from '../../binary/byte-sink.ts';
import { writeText, writeVLong } from '../../binary/hadoop-io.ts';
import { DataError } from '../../model/errors.ts';
import type { SaveSequenceOptions, WritableName } from '../../model/options.ts';
import { CODEC_PACKAGE, COMPRESSORS, MAGIC, SYNC_BYTES, SYNC_ESCAPE } from './codecs.ts';
import { WRITABLE_PACKAGE, writableFor, WRITABLES } from './writables.ts';

/** As Hadoop: a sync marker about every 100 KiB, and compressed blocks of about a million bytes. */
const SYNC_INTERVAL = 100 * 2 ** 10;
const BLOCK_BYTES = 1_000_000;

export async function* writeSequenceFile(
  batches: AsyncIterable<unknown[]>,
  options: SaveSequenceOptions,
): AsyncGenerator<Buffer> {
  let writer: SequenceWriter | undefined;
  for await (const rows of batches) {
    for (const row of rows) {
      if (!Array.isArray(row) || row.length !== 2) {
        throw new DataError(`saveAsSequenceFile needs [key, value] pairs, but met ${preview(row)}.`);
      }
      writer ??= new SequenceWriter(options, row[0], row[1]);
      if (writer.add(row[0], row[1])) yield writer.flush();
    }
  }
  yield (writer ?? new SequenceWriter(options, null, null)).flush();
}

class SequenceWriter {
  readonly #keyType: WritableName;
  readonly #valueType: WritableName;
  readonly #compression: NonNullable<SaveSequenceOptions['compression']>;
  readonly #compress: (bytes: Buffer) => Buffer;
  readonly #marker = Buffer.concat([SYNC_ESCAPE, randomBytes(SYNC_BYTES)]);
  readonly #output = new ByteSink();
  readonly #block = {
    keyLengths: new ByteSink(),
    keys: new ByteSink(),
    valueLengths: new ByteSink(),
    values: new ByteSink(),
  };
  #blockRecords = 0;

  constructor(options: SaveSequenceOptions, firstKey: unknown, firstValue: unknown) {
    this.#keyType = options.keyType ?? inferType('key', firstKey);
    this.#valueType = options.valueType ?? inferType('value', firstValue);
    this.#compression = options.compression ?? (options.codec ? 'block' : 'none');
    const codec = COMPRESSORS[options.codec ?? 'deflate'];
    this.#compress = codec.compress;

    const header = this.#output;
    header.append(MAGIC);
    writeText(header, WRITABLE_PACKAGE + this.#keyType);
    writeText(header, WRITABLE_PACKAGE + this.#valueType);
    header.byte(Number(this.#compression !== 'none'));
    header.byte(Number(this.#compression === 'block'));
    if (this.#compression !== 'none') writeText(header, CODEC_PACKAGE + codec.name);
    const metadataEntries = 0;
    header.int32(metadataEntries);
    header.append(this.#marker.subarray(SYNC_ESCAPE.length));
  }

  /** Adds a pair, and returns whether it is time to flush. */
  add(key: unknown, value: unknown): boolean {
    return this.#compression === 'block' ? this.#addToBlock(key, value) : this.#addRecord(key, value);
  }

  flush(): Buffer {
    if (this.#blockRecords > 0) {
      this.#output.append(this.#marker);
      writeVLong(this.#output, this.#blockRecords);
      for (const section of Object.values(this.#block)) {
        const compressed = this.#compress(section.drain());
        writeVLong(this.#output, compressed.length);
        this.#output.append(compressed);
      }
      this.#blockRecords = 0;
    }
    return this.#output.drain();
  }

  #addRecord(key: unknown, value: unknown): boolean {
    const output = this.#output;
    if (output.length === 0) output.append(this.#marker);
    const lengths = output.reserve(8);
    const keyLength = encode(output, this.#keyType, 'key', key);
    if (this.#compression === 'none') {
      encode(output, this.#valueType, 'value', value);
    } else {
      encode(this.#block.values, this.#valueType, 'value', value);
      output.append(this.#compress(this.#block.values.drain()));
    }
    output.bytes.writeInt32BE(output.length - lengths - 8, lengths);
    output.bytes.writeInt32BE(keyLength, lengths + 4);
    return output.length >= SYNC_INTERVAL;
  }

  #addToBlock(key: unknown, value: unknown): boolean {
    const { keyLengths, keys, valueLengths, values } = this.#block;
    writeVLong(keyLengths, encode(keys, this.#keyType, 'key', key));
    writeVLong(valueLengths, encode(values, this.#valueType, 'value', value));
    this.#blockRecords++;
    return keys.length + values.length + this.#blockRecords >= BLOCK_BYTES;
  }
}

/** Writes a key or a value, and returns how many bytes that took. */
function encode(sink: ByteSink, type: WritableName, side: 'key' | 'value', value: unknown): number {
  if (!WRITABLES[type].accepts(value)) {
    throw new DataError(
      `saveAsSequenceFile cannot write the ${side} ${preview(value)} as ${type}. ` +
        `Every ${side} of a file has one type: convert them, or choose another with { ${side}Type }.`,
    );
  }
  const start = sink.length;
  WRITABLES[type].write(sink, value as never);
  return sink.length - start;
}

function inferType(side: 'key' | 'value', value: unknown): WritableName {
  const type = writableFor(value);
  if (type) return type;
  throw new DataError(
    `saveAsSequenceFile has no Writable for the ${side} ${preview(value)}. ` +
      'Map it to a string, a number, a boolean or bytes, or use saveAsObjectFile.',
  );
}
