import { build, type BuildFailure, type Message, type Plugin } from 'esbuild';
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { UsageError } from '../../runtime/common/errors.ts';
import { attemptsFor } from '../program/resolution.ts';
import { isTypeScript, transpile } from '../program/transpile.ts';
import { FALLBACK_FOLDERS, isInstalled, packageNameOf } from './package-lookup.ts';

/** What a program imports, as far as its text shows. Paths are absolute, with links resolved. */
export interface ImportTrace {
  files: Set<string>;
  /** For each file, the names of the packages that it imports. */
  packageNames: Map<string, Set<string>>;
}

const CODE = /\.[cm]?[jt]sx?$/;

/** Follows the imports of `entries`. esbuild does the resolving; the bundle that it would write is thrown away. */
export async function traceImports(entries: string[], isOwn: (file: string) => boolean): Promise<ImportTrace> {
  const trace: ImportTrace = { files: new Set(entries), packageNames: new Map() };
  try {
    await build({
      entryPoints: entries.filter((file) => CODE.test(file)).map((file, index) => ({ in: file, out: `${index}` })),
      outdir: 'unused',
      bundle: true,
      write: false,
      logLevel: 'silent',
      // Choose among a package's files as Node does, and not as a bundler would.
      platform: 'node',
      format: 'esm',
      mainFields: ['main'],
      conditions: ['module-sync'],
      nodePaths: FALLBACK_FOLDERS,
      tsconfigRaw: {},
      plugins: [recorder(trace, isOwn)],
    });
  } catch (cause) {
    const { errors } = cause as Partial<BuildFailure>;
    if (!errors) throw cause;
    // A package may hold what Node accepts and a bundler does not, such as a `with` statement.
    const own = errors.find(({ location, detail }) => detail || !location || isOwn(resolve(location.file)));
    if (own) throw new UsageError(`Cannot bundle the program: ${formatBuildMessage(own)}`, { cause });
  }
  return trace;
}

function recorder(trace: ImportTrace, isOwn: (file: string) => boolean): Plugin {
  const notePackage = (importer: string, specifier: string): void => {
    const name = packageNameOf(specifier);
    if (name) trace.packageNames.set(importer, (trace.packageNames.get(importer) ?? new Set<string>()).add(name));
  };

  return {
    name: 'record-imports',
    setup(esbuild) {
      esbuild.onResolve({ filter: /./ }, async ({ path, importer, kind, resolveDir, pluginData }) => {
        if (pluginData === trace || kind === 'entry-point') return undefined;
        if (isBuiltin(path) || packageNameOf(path) === 'hibana') return { external: true };
        const ownFile = isOwn(importer) ? ownFileFor(path, importer) : undefined;
        if (ownFile) return ownFile;
        notePackage(importer, path);
        if (isOwn(importer)) return undefined;
        // Packages often name optional modules that are not installed, and never load them.
        const resolved = await esbuild.resolve(path, { importer, kind, resolveDir, pluginData: trace });
        return resolved.errors.length > 0 ? { external: true } : { path: resolved.path };
      });

      esbuild.onLoad({ filter: /./, namespace: 'file' }, ({ path }) => {
        trace.files.add(path);
        if (!CODE.test(path)) return { contents: '', loader: 'js' };
        if (!isOwn(path)) return undefined;
        const text = isTypeScript(path) ? transpile(path) : readFileSync(path, 'utf8');
        const required = requiredThroughCreateRequire(text).filter((specifier) => isInstalled(specifier, path));
        const contents = [text, ...required.map((specifier) => `import(${JSON.stringify(specifier)});`)].join('\n');
        return { contents, loader: 'jsx', resolveDir: dirname(path) };
      });
    },
  };
}

/** The file that `hibana run` would take a relative or aliased import to mean. Anything else is left to esbuild. */
function ownFileFor(specifier: string, importer: string): { path: string } | undefined {
  const [attempt] = attemptsFor(specifier, pathToFileURL(importer).href);
  const file = attempt.specifier.startsWith('file:') && fileURLToPath(attempt.specifier);
  return file && existsSync(file) ? { path: realpathSync(file) } : undefined;
}

/** Finds what a file requires through `createRequire`, since esbuild follows only the global `require`. */
function requiredThroughCreateRequire(text: string): string[] {
  if (!text.includes('createRequire')) return [];
  return [...text.matchAll(/\b(?:require|createRequire\([^()]*\))\(\s*(['"])([^'"\n]+)\1\s*\)/g)].map(
    (match) => match[2],
  );
}

function formatBuildMessage({ text, location, detail }: Message): string {
  if (detail instanceof Error) return detail.message;
  const advice = text.startsWith('Could not resolve') ? ' Check the path, or install the package.' : '';
  return `${location ? `${location.file}: ` : ''}${text}.${advice}`;
}
