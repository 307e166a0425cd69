import { isUtf8 } from 'node:buffer';
import { UsageError } from '../../runtime/common/errors.ts';

/** The text of a user's file, with LF line ends, from UTF-8 or UTF-16 as editors and shells save them. */
export function decodeText(bytes: Buffer, file: string): string {
  const text = decode(bytes, file)
    .replace(/\r+\n|\r/g, '\n')
    // Files that were joined with `cat` have a mark before each document.
    .replace(/^\uFEFF+/gm, '');
  // Some Windows tools end a file with Ctrl-Z.
  return text.endsWith('\x1a') ? text.slice(0, -1) : text;
}

function decode(bytes: Buffer, file: string): string {
  const encoding = encodingOf(bytes);
  if (encoding === 'utf-32') throw new UsageError(`${file} is in UTF-32. Save it as UTF-8.`);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    const place = encoding === 'utf-8' ? `${file}, line ${firstBadLine(bytes)},` : file;
    throw new UsageError(`${place} is not valid ${encoding.toUpperCase()}. Save the file as UTF-8.`, { cause });
  }
}

/**
 * Tells the encoding by the byte-order mark, or else by the zeros around a first character that is ASCII, as YAML
 * specifies.
 */
function encodingOf(bytes: Buffer): string {
  const start = bytes.toString('hex', 0, 4);
  if (/^(0000|(fffe|..00)0000)/.test(start)) return 'utf-32';
  if (/^(feff|00)/.test(start)) return 'utf-16be';
  if (/^(fffe|..00)/.test(start)) return 'utf-16le';
  return 'utf-8';
}

function firstBadLine(bytes: Buffer): number {
  const lines = bytes.toString('latin1').split(/\r\n?|\n/);
  return lines.findIndex((line) => !isUtf8(Buffer.from(line, 'latin1'))) + 1;
}
