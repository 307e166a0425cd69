// Files that are often given to a reader of text. Each is refused by name, whatever the options.
import { isUtf8 } from 'node:buffer';
import { compressionMarkedBy } from '../compression/names.ts';
import { DataError } from '../model/errors.ts';

const UNPACK = 'Unpack it, and read the files that it holds';
const READABLE = "Hibana reads gzip, bzip2, zstd and xz, and Hadoop's .deflate, .snappy and .lz4";
const TAR_HEADER_BYTES = 512;
const TAR_CHECKSUM = { start: 148, end: 156 };

const archive = (kind: string): string => `${kind} archive. ${UNPACK}`;
const compressedWith = (codec: string): string => `compressed with ${codec}. ${READABLE}`;

const BY_FIRST_BYTES: [starts: string[], what: string][] = [
  [['PK\x03\x04', 'PK\x05\x06', 'PK\x07\x08'], 'a zip archive or an Excel workbook. Unpack it, or save it as CSV'],
  [['\xd0\xcf\x11\xe0'], 'an Excel or Word file. Save it as CSV or text'],
  [["7z\xbc\xaf'\x1c"], archive('a 7-Zip')],
  [['Rar!\x1a\x07'], archive('a RAR')],
  [['!<arch>\n'], archive('an ar')],
  [['MSCF\0\0\0\0'], archive('a cabinet')],
  [['\x89LZO\0'], compressedWith('LZO')],
  [['\x04"M\x18', '\x02!L\x18'], compressedWith("the lz4 command's frame format")],
  [['\xff\x06\0\0sNaPpY'], compressedWith("Snappy's framing format")],
  [['\x82SNAPPY\0'], compressedWith("snappy-java's stream format")],
  [['LZ4Block\x15', 'LZ4Block\x16', 'LZ4Block\x25', 'LZ4Block\x26'], compressedWith("lz4-java's block format")],
  [['\x1f\x9d'], compressedWith('compress (.Z)')],
  [['LZIP\x01'], compressedWith('lzip')],
  [[']\0\0\x01\0', ']\0\0\x80\0', ']\0\0\0\x01', ']\0\0\0\x02', ']\0\0\0\x04'], compressedWith('lzma')],
  [['PAR1\x15'], 'a Parquet file. Read it with parquetFile'],
  [['Obj\x01'], 'an Avro file. Read it with avroFile'],
  [['SEQ\x06'], 'a SequenceFile. Read it with sequenceFile'],
  [['\x89HIBANA'], 'an object file. Read it with objectFile'],
  [['ARROW1\0\0'], 'an Arrow file. Save it as Parquet'],
  [['SQLite format 3\0'], 'an SQLite database. Export its tables as CSV'],
];

/**
 * Kinds that have no sure mark. An extension counts only for a file that is not plain text, since other names end this
 * way too.
 */
const BY_EXTENSION = new Map([
  ['br', compressedWith('Brotli')],
  ['lzo', compressedWith('LZO')],
  ['lzo_deflate', compressedWith('LZO')],
  ['lzma', compressedWith('lzma')],
  ['lzf', compressedWith('LZF')],
  ['sz', compressedWith('Snappy')],
  ['zz', compressedWith('zlib')],
  ['zlib', compressedWith('zlib')],
  ['cpio', archive('a cpio')],
  ['orc', 'an ORC file. Save it as Parquet'],
]);

/**
 * Throws if the file is of a known kind that is not text. `head` is its start, as it is stored or after it has been
 * decompressed.
 */
export function refuseUnlessText(path: string, head: Buffer): void {
  const what = kindMarkedBy(head) ?? (isPlainText(head) ? undefined : kindOfBinary(path, head));
  if (what) throw new DataError(`${path} is not text: it is ${what}.`);
}

/** What the first bytes show the file to be, if that is not text. */
export function kindMarkedBy(head: Buffer): string | undefined {
  const start = head.toString('latin1', 0, 128);
  if (isTar(head)) return archive('a tar');
  if (/^07070[127][\dA-Fa-f]{70}/.test(start) && head.includes(0)) return archive('a cpio');
  return BY_FIRST_BYTES.find(([starts]) => starts.some((magic) => start.startsWith(magic)))?.[1];
}

function kindOfBinary(path: string, head: Buffer): string | undefined {
  const named = BY_EXTENSION.get(path.slice(path.lastIndexOf('.') + 1).toLowerCase());
  if (named) return named;
  const inner = compressionMarkedBy(head);
  if (inner) return `compressed a second time, with ${inner}. Decompress it once`;
  return isHadoopBlock(head) ? `in Hadoop's compressed blocks. Name it .snappy or .lz4, by its codec` : undefined;
}

/** Whether the head is UTF-8 with no control characters. It may end in the middle of a character. */
function isPlainText(head: Buffer): boolean {
  const isControl = (byte: number): boolean => byte < 9 || (byte > 13 && byte < 32);
  const start = head.subarray(0, 1024);
  return !start.some(isControl) && [0, 1, 2, 3].some((cut) => isUtf8(head.subarray(0, head.length - cut)));
}

/**
 * Whether the head is a tar header. Old tar files have no mark, but every header has the sum of its bytes, in which
 * that field counts as spaces.
 */
function isTar(head: Buffer): boolean {
  const field = head.toString('latin1', TAR_CHECKSUM.start, TAR_CHECKSUM.end);
  if (head.length < TAR_HEADER_BYTES || !/^ *[0-7]+[\0 ]+$/.test(field)) return false;
  const header = Buffer.from(head.subarray(0, TAR_HEADER_BYTES)).fill(' ', TAR_CHECKSUM.start, TAR_CHECKSUM.end);
  return header.includes(0) && header.reduce((sum, byte) => sum + byte, 0) === parseInt(field, 8);
}

/**
 * Whether the head starts as Hadoop's blocks do, with two lengths below 16 MiB. Text in UTF-16 or UTF-32 starts with
 * such bytes too, but goes on with more zeros.
 */
function isHadoopBlock(head: Buffer): boolean {
  const startsWithLengths = head.length > 8 && head[0] === 0 && head[4] === 0 && head[8] !== 0;
  return startsWithLengths && head.readUInt32BE(0) > 0 && head.readUInt32BE(4) > 0 && (head[1] <= 4 || head[2] !== 0);
}
