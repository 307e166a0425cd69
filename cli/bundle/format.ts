import { isUtf8 } from 'node:buffer';
import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';
import { UsageError } from '../../runtime/common/errors.ts';

/**
 * A program with everything that it imports, as the files they are. As text it fits in `mainApplicationSource`: a
 * heading line, then JSON. All paths are relative to the folder that it is unpacked in, with `/` between their parts.
 */
export interface Bundle {
  main: string;
  files: Map<string, Buffer>;
  /** Symbolic links to folders, such as those of pnpm and of workspaces. */
  links: Map<string, string>;
}

interface StoredBundle {
  main: string;
  links: Record<string, string>;
  /** The program's own files, left readable for whoever reviews the manifest. */
  text: Record<string, string>;
  /** The others, in Brotli and base64: a line of JSON with each one's path and size, then their bytes. */
  packed: string;
}

const VERSION = 1;
const HEADING = /^\/\/ Hibana bundle, version (\d+)\r?\n/;
const READABLE_BYTES = 64 * 2 ** 10;

/** The most that a bundle's files may add up to. No code compresses so well that more would fit in a manifest. */
export const MAX_UNPACKED_BYTES = 64 * 2 ** 20;

/** What to advise whenever a program cannot travel as a bundle. */
export const USE_AN_IMAGE =
  "Add the program to an image instead, as Hibana's examples/Dockerfile does, and submit a manifest that names " +
  'that image and the program as mainApplicationFile.';

export function isBundle(source: string): boolean {
  return HEADING.test(source);
}

export function encodeBundle({ main, files, links }: Bundle): string {
  const text: [string, string][] = [];
  const others: [string, Buffer][] = [];
  let room = READABLE_BYTES;
  for (const [path, bytes] of files) {
    if (bytes.length <= room && !path.includes('node_modules/') && isUtf8(bytes)) {
      text.push([path, bytes.toString()]);
      room -= bytes.length;
    } else {
      others.push([path, bytes]);
    }
  }
  const stored: StoredBundle = {
    main,
    links: Object.fromEntries(links),
    text: Object.fromEntries(text),
    packed: packFiles(others),
  };
  return `// Hibana bundle, version ${VERSION}\n${JSON.stringify(stored, null, 1)}\n`;
}

export function decodeBundle(source: string): Bundle {
  const version = Number(HEADING.exec(source)?.[1]);
  if (version !== VERSION) {
    throw new UsageError(
      `The program is a bundle of version ${version}, and this Hibana reads version ${VERSION}. ` +
        'Use an image as new as the hibana command that made the bundle.',
    );
  }
  try {
    const { main, links, text, packed } = JSON.parse(source.replace(HEADING, '')) as StoredBundle;
    const files = unpackFiles(packed);
    for (const [path, content] of Object.entries(text)) files.set(path, Buffer.from(content));
    if (!files.has(main)) throw new Error(`it lacks its main file, ${main}`);
    [...files.keys(), ...Object.entries(links).flat()].forEach(requireInside);
    return { main, files, links: new Map(Object.entries(links)) };
  } catch (cause) {
    throw new UsageError(`The program's bundle is damaged (${(cause as Error).message}). Submit it again.`, { cause });
  }
}

function requireInside(path: string): void {
  if (path.split(/[/\\]/).some((part) => part === '' || part === '..')) {
    throw new Error(`the path "${path}" leads out of it`);
  }
}

function packFiles(files: [string, Buffer][]): string {
  const index = JSON.stringify(files.map(([path, bytes]) => [path, bytes.length]));
  const plain = Buffer.concat([Buffer.from(`${index}\n`), ...files.map(([, bytes]) => bytes)]);
  // Higher qualities take far longer and gain little. The wide window finds a package's ESM and CommonJS twins.
  const params = { [constants.BROTLI_PARAM_QUALITY]: 6, [constants.BROTLI_PARAM_LGWIN]: 24 };
  return brotliCompressSync(plain, { params }).toString('base64');
}

function unpackFiles(packed: string): Map<string, Buffer> {
  const plain = brotliDecompressSync(Buffer.from(packed, 'base64'), { maxOutputLength: 2 * MAX_UNPACKED_BYTES });
  const files = new Map<string, Buffer>();
  let offset = plain.indexOf('\n') + 1;
  for (const [path, size] of JSON.parse(plain.toString('utf8', 0, offset)) as [string, number][]) {
    files.set(path, plain.subarray(offset, offset + size));
    offset += size;
  }
  if (offset !== plain.length) throw new Error('its files do not have the sizes listed');
  return files;
}
