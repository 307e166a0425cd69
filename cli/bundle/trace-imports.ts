import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, resolve } from 'node:path';
import { build, type BuildFailure, type Plugin } from 'esbuild';
import { UsageError } from '../../runtime/settings/usage-error.ts';
import { FALLBACK_FOLDERS, isInstalled, packageNameOf } from './package-lookup.ts';

/** What a program imports, as far as its text shows. Paths are absolute, with links resolved. */
export interface Trace {
  files: Set<string>;
  /** For each file, the names of the packages that it imports. */
  packageNames: Map<string, Set<string>>;
}

const CODE = /\.[cm]?[jt]sx?$/;

/** Follows the imports of `entries`. esbuild does the resolving; the bundle that it would write is thrown away. */
export async function traceImports(entries: string[], isOwn: (file: string) => boolean): Promise<Trace> {
  const trace: Trace = { files: new Set(entries), packageNames: new Map() };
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
      tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
      plugins: [recorder(trace, isOwn)],
    });
  } catch (cause) {
    throw describeFailure(cause);
  }
  return trace;
}

function recorder(trace: Trace, isOwn: (file: string) => boolean): Plugin {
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
        const text = readFileSync(path, 'utf8');
        const required = requiredThroughCreateRequire(text).filter((specifier) => isInstalled(specifier, path));
        const contents = [text, ...required.map((specifier) => `import(${JSON.stringify(specifier)});`)].join('\n');
        return { contents, loader: /\.[cm]?ts$/.test(path) ? 'ts' : 'default', resolveDir: dirname(path) };
      });
    },
  };
}

/** esbuild follows `require` only where it is the global one. */
function requiredThroughCreateRequire(text: string): string[] {
  if (!text.includes('createRequire')) return [];
  return [...text.matchAll(/\b(?:require|createRequire\([^()]*\))\(\s*(['"])([^'"\n]+)\1\s*\)/g)].map((match) => match[2]);
}

function describeFailure(cause: unknown): unknown {
  const [first] = (cause as Partial<BuildFailure>).errors ?? [];
  if (!first) return cause;
  const place = first.location ? `${resolve(first.location.file)}:${first.location.line}: ` : '';
  const advice = first.text.startsWith('Could not resolve') ? ' Check the path, or install the package.' : '';
  return new UsageError(`Cannot bundle the program: ${place}${first.text}.${advice}`, { cause });
}
