// What an import in a program may mean, beyond what Node takes it to.
import { statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { aliasedPaths } from './tsconfig.ts';

/** What `import 'hibana'` gives. The program must use the very copy of Hibana that runs it. */
export const HIBANA_URL = new URL('../../runtime/index.js', import.meta.url).href;

const OWN_FOLDER = new URL('../../', import.meta.url).href;
const EXTENSIONS = ['.ts', '.tsx', '.mts', '.js', '.mjs', '.cjs', '.json'];

function isFile(url: URL): boolean {
  try {
    return statSync(fileURLToPath(url)).isFile();
  } catch {
    return false;
  }
}

/** Finds the file of a relative import: `./trip` may be trip.ts or trip/index.ts, and `./trip.js` may be trip.ts. */
function findFile(specifier: string, parentUrl: string): string | undefined {
  const candidates = [
    specifier,
    specifier.replace(/\.([cm]?)js$/, '.$1ts'),
    specifier.replace(/\.js$/, '.tsx'),
    ...(/(^|\/)\.{0,2}$/.test(specifier) ? [] : EXTENSIONS.map((extension) => specifier + extension)),
    ...EXTENSIONS.map((extension) => `${specifier.replace(/\/$/, '')}/index${extension}`),
  ];
  return candidates.map((candidate) => new URL(candidate, parentUrl)).find(isFile)?.href;
}

/** The program's own file that tsconfig.json maps a bare specifier to. Aliases of packages' files serve types alone. */
function findAliasedFile(specifier: string, parentUrl: string): string | undefined {
  if (isBuiltin(specifier)) return undefined;
  return aliasedPaths(specifier, fileURLToPath(parentUrl))
    .map((path) => findFile(pathToFileURL(path).href, parentUrl))
    .find((url) => url !== undefined && !/\/node_modules\/|\.d\.[cm]?ts$/.test(url));
}

export interface ImportAttempt {
  readonly specifier: string;
  readonly parentURL?: string;
}

/** What to ask Node for, in order, until one resolves. */
export function attemptsFor(specifier: string, parentURL: string | undefined): ImportAttempt[] {
  const asWritten = { specifier, parentURL };
  if (specifier === 'hibana') return [{ specifier: HIBANA_URL, parentURL }];
  if (!parentURL?.startsWith('file:') || parentURL.startsWith(OWN_FOLDER)) return [asWritten];
  const isPackageCode = parentURL.includes('/node_modules/') && !/\.[cm]?tsx?$/.test(parentURL);
  if (isPackageCode || /^(#|(?!file:)\w+:)/.test(specifier)) return [asWritten];
  if (/^(\.{1,2}(\/|$)|\/|file:)/.test(specifier))
    return [{ specifier: findFile(specifier, parentURL) ?? specifier, parentURL }];

  const aliased = findAliasedFile(specifier, parentURL);
  if (aliased) return [{ specifier: aliased, parentURL }];

  // A program on a volume, or an inline one, has no packages beside it, and uses those of its image.
  const elsewhere = [pathToFileURL(join(process.cwd(), 'program.js')).href, HIBANA_URL];
  const withExtension = ['.js', '/index.js'].map((ending) => ({ specifier: specifier + ending, parentURL }));
  return [asWritten, ...withExtension, ...elsewhere.map((url) => ({ specifier, parentURL: url }))];
}
