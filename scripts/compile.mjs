// Turns the TypeScript sources into the JavaScript in dist, with source maps. Every source keeps its own path there.
//
// Node spends over half a millisecond on each module, and a job's start loads some 400. So the modules that a driver or
// a task thread always loads share three files, and their own paths only re-export from those.
import { readFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { build as trace, transform } from 'esbuild';
import { build } from 'rolldown';
import { root } from './checkout.mjs';

const DIST = join(root, 'dist');
const DRIVER_ENTRY = join(root, 'runtime/index.ts');
/** It is not merged itself, because importing it starts a thread's work. */
const WORKER_ENTRY = join(root, 'runtime/executor/worker/main.ts');

const withForwardSlashes = (path) => path.split(sep).join('/');
const asJavaScript = (path) => path.replace(/\.ts$/, '.js');
const pathFromMergedFile = (file) => `./${withForwardSlashes(asJavaScript(relative(join(root, 'runtime'), file)))}`;

/** Compiles `sources`, which are absolute paths, and gives the paths that it wrote, relative to dist. */
export async function compile(sources) {
  const inDriver = await loadedAtOnceBy(DRIVER_ENTRY);
  const inWorker = await loadedAtOnceBy(WORKER_ENTRY);
  inWorker.delete(WORKER_ENTRY);
  const mergedFileOf = (file) => {
    if (inDriver.has(file)) return inWorker.has(file) ? 'common' : 'driver';
    return inWorker.has(file) ? 'worker' : undefined;
  };
  // Compiled with the merged modules, the thread's entry imports the shared files directly.
  const goesWithMerged = (file) => file === WORKER_ENTRY || mergedFileOf(file) !== undefined;
  const merged = await compileMerged(sources.filter(goesWithMerged), mergedFileOf);
  const separate = await compileSeparately(sources.filter((file) => !goesWithMerged(file)));
  return [...merged.output, ...separate.output].map(({ fileName }) => fileName);
}

/** `entry` and every file that it imports statically. */
async function loadedAtOnceBy(entry) {
  const skipDynamicImports = {
    name: 'skip-dynamic-imports',
    setup: ({ onResolve }) =>
      onResolve({ filter: /^\./ }, ({ kind }) => (kind === 'dynamic-import' ? { external: true } : undefined)),
  };
  const { metafile } = await trace({
    entryPoints: [entry],
    absWorkingDir: root,
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    metafile: true,
    write: false,
    plugins: [skipDynamicImports],
  });
  return new Set(Object.keys(metafile.inputs).map((file) => join(root, file)));
}

function compileMerged(files, mergedFileOf) {
  const resolveImport = (specifier, importer) => {
    const file = resolve(dirname(importer), specifier);
    return mergedFileOf(file) ? file : { id: pathFromMergedFile(file), external: true };
  };
  const load = (file) => {
    if (!readFileSync(file, 'utf8').includes('import.meta.url')) return stripTypes(file);
    // In a merged file, `import.meta.url` would name that file and not the module.
    return stripTypes(file, {
      define: { 'import.meta.url': 'moduleUrl' },
      banner: `const moduleUrl = new URL(${JSON.stringify(pathFromMergedFile(file))}, import.meta.url).href;`,
    });
  };
  return bundle(files, resolveImport, load, {
    keepNames: true,
    // One character beyond ASCII makes V8 hold a whole file at two bytes each, and read it a third more slowly.
    comments: false,
    minify: { compress: false, mangle: false, codegen: { removeWhitespace: false, asciiOnly: true } },
    chunkFileNames: 'runtime/merged-[name].js',
    codeSplitting: { includeDependenciesRecursively: false, groups: [{ name: mergedFileOf, debugName: 'merged' }] },
  });
}

function compileSeparately(files) {
  return bundle(files, (specifier) => ({ id: asJavaScript(specifier), external: true }), stripTypes);
}

function bundle(files, resolveImport, load, outputOptions = {}) {
  const resolveId = (specifier, importer) => {
    if (!importer) return specifier;
    return specifier.startsWith('.') ? resolveImport(specifier, importer) : { id: specifier, external: true };
  };
  return build({
    input: Object.fromEntries(files.map((file) => [withForwardSlashes(relative(root, file)).slice(0, -3), file])),
    cwd: root,
    platform: 'neutral',
    tsconfig: false,
    treeshake: false,
    makeAbsoluteExternalsRelative: false,
    preserveEntrySignatures: 'allow-extension',
    checks: { ineffectiveDynamicImport: false, pluginTimings: false },
    plugins: [{ name: 'sources', resolveId, load: { filter: { id: /\.ts$/ }, handler: (file) => load(file) } }],
    output: {
      dir: DIST,
      format: 'esm',
      minify: false,
      sourcemap: true,
      // A stack frame then still lies inside dist, which is how Hibana tells its own frames from the program's.
      sourcemapPathTransform: (source, mapFile) => {
        const inDist = join(DIST, relative(root, resolve(dirname(mapFile), source)));
        return withForwardSlashes(relative(dirname(mapFile), inDist));
      },
      ...outputOptions,
    },
  });
}

async function stripTypes(file, options = {}) {
  const { code, map } = await transform(readFileSync(file, 'utf8'), {
    loader: 'ts',
    target: 'es2023',
    charset: 'utf8',
    sourcefile: file,
    sourcemap: 'external',
    tsconfigRaw: { compilerOptions: { verbatimModuleSyntax: true } },
    ...options,
  });
  return { code, map, moduleType: 'js' };
}
