import { isAscii, isUtf8 } from 'node:buffer';
import { UsageError } from '../../common/errors.ts';
import { DamageError } from '../model/errors.ts';

export type Encoding = NarrowEncoding | WideEncoding;

/**
 * An encoding in which line endings, quotes and separators are the bytes of ASCII, so that records can be found
 * undecoded.
 */
export interface NarrowEncoding {
  readonly kind: 'narrow';
  readonly name: string;
  /** Converts the bytes. If they are not valid, it gives undefined, unless `replace` is set. */
  toUtf8(bytes: Buffer, replace?: boolean): Buffer | undefined;
}

/** UTF-16 and UTF-32. */
export interface WideEncoding {
  readonly kind: 'wide';
  readonly name: string;
}

export const UTF_8: NarrowEncoding = {
  kind: 'narrow',
  name: 'UTF-8',
  toUtf8(bytes, replace) {
    if (isUtf8(bytes)) return bytes;
    return replace ? Buffer.from(bytes.toString()) : undefined;
  },
};

/** The longer marks come first, since UTF-32LE's starts with UTF-16LE's. */
const MARKS: [hex: string, Encoding][] = [
  ['fffe0000', { kind: 'wide', name: 'UTF-32LE' }],
  ['0000feff', { kind: 'wide', name: 'UTF-32BE' }],
  ['efbbbf', UTF_8],
  ['fffe', { kind: 'wide', name: 'UTF-16LE' }],
  ['feff', { kind: 'wide', name: 'UTF-16BE' }],
];

export function byteOrderMark(head: Buffer): { encoding: Encoding; length: number } | undefined {
  const start = head.toString('hex', 0, 4);
  const mark = MARKS.find(([hex]) => start.startsWith(hex));
  return mark && { encoding: mark[1], length: mark[0].length / 2 };
}

export async function encodingNamed(name: string): Promise<Encoding> {
  const plain = name.toLowerCase().replace(/[^a-z\d]/g, '');
  if (plain === 'utf8' || plain === 'utf8sig') return UTF_8;
  const wide = /^(?:utf(16|32)|ucs2)(le|be)?$/.exec(plain);
  if (wide) return { kind: 'wide', name: `UTF-${wide[1] ?? 16}${(wide[2] ?? 'le').toUpperCase()}` };

  const { default: iconv } = await import('iconv-lite');
  const ascii = Buffer.from('az09+"\t,;|\r\n');
  if (!iconv.encodingExists(name) || iconv.decode(ascii, name) !== ascii.toString()) {
    throw new UsageError(`Unknown encoding "${name}". Some that are known: windows-1252, latin1, shift_jis, utf-16le.`);
  }
  return {
    kind: 'narrow',
    name,
    toUtf8(bytes, replace) {
      if (isAscii(bytes)) return bytes;
      const text = iconv.decode(bytes, name);
      return !replace && text.includes('\ufffd') ? undefined : Buffer.from(text);
    },
  };
}

export const REPLACING = "pass { invalidBytes: 'replace' } to read such bytes as U+FFFD.";

export async function* wideToUtf8(
  source: AsyncIterable<Buffer>,
  { name }: WideEncoding,
  replace: boolean,
): AsyncGenerator<Buffer> {
  const decode = name.startsWith('UTF-16') ? utf16Decoder(name, replace) : await utf32Decoder(name, replace);
  let position = 0;
  function convert(bytes?: Buffer): Buffer {
    const text = decode(bytes);
    if (text === undefined) {
      const where = bytes ? `between bytes ${position} and ${position + bytes.length}` : 'at its end';
      throw new DamageError(`the text is not valid ${name} ${where}`, `Mend the file, or ${REPLACING}`);
    }
    position += bytes?.length ?? 0;
    return Buffer.from(text);
  }
  for await (const bytes of source) yield convert(bytes);
  yield convert();
}

/** Decodes the next bytes, and is called with none at the end. It gives undefined for bytes that are not valid. */
type StreamDecoder = (bytes?: Buffer) => string | undefined;

function utf16Decoder(name: string, replace: boolean): StreamDecoder {
  const decoder = new TextDecoder(name, { fatal: !replace });
  return (bytes) => {
    try {
      return decoder.decode(bytes, { stream: bytes !== undefined });
    } catch {
      return undefined;
    }
  };
}

async function utf32Decoder(name: string, replace: boolean): Promise<StreamDecoder> {
  const { default: iconv } = await import('iconv-lite');
  const decoder = iconv.getDecoder(name);
  let length = 0;
  return (bytes) => {
    length += bytes?.length ?? 0;
    const unfinished = length % 4 === 0 ? '' : '\ufffd';
    const text = bytes ? decoder.write(bytes) : unfinished;
    return !replace && text.includes('\ufffd') ? undefined : text;
  };
}
