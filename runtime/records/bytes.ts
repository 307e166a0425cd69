import { CorruptFrameError, UnserializableError } from './errors.ts';

/** A value of the kind `bytes`: a Buffer, a typed array, a DataView or an ArrayBuffer. */
export type Binary = ArrayBufferView | ArrayBuffer;

const VIEW_TYPES = [
  'Int8Array',
  'Uint8Array',
  'Uint8ClampedArray',
  'Int16Array',
  'Uint16Array',
  'Int32Array',
  'Uint32Array',
  'Float16Array',
  'Float32Array',
  'Float64Array',
  'BigInt64Array',
  'BigUint64Array',
  'DataView',
];

export function bytesOf(value: Binary): Uint8Array {
  if (value instanceof Uint8Array) return value;
  return ArrayBuffer.isView(value)
    ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
    : new Uint8Array(value);
}

/** Groups the parts in order. Each batch but the last is just large enough to have `leastBytes`. */
export function* inBatches(parts: Iterable<Uint8Array>, leastBytes: number): Generator<Uint8Array[]> {
  let batch: Uint8Array[] = [];
  let bytes = 0;
  for (const part of parts) {
    batch.push(part);
    bytes += part.length;
    if (bytes < leastBytes) continue;
    yield batch;
    batch = [];
    bytes = 0;
  }
  if (batch.length > 0) yield batch;
}

export function binaryTypeOf(value: Binary): string {
  return value.constructor.name;
}

/** A new value of the named type, with its own copy of `bytes`. */
export function createBinary(type: string, bytes: Uint8Array): Binary {
  if (type === 'Buffer') return Buffer.from(bytes);
  if (type === 'Uint8Array') return new Uint8Array(bytes);
  const { buffer } = new Uint8Array(bytes);
  if (type === 'ArrayBuffer') return buffer;
  if (!VIEW_TYPES.includes(type)) throw new CorruptFrameError('A frame names an unknown binary type.');
  const View = Reflect.get(globalThis, type) as (new (buffer: ArrayBuffer) => Binary) | undefined;
  if (!View) throw new UnserializableError(`A record holds a ${type}, which this version of Node does not have.`);
  return new View(buffer);
}
