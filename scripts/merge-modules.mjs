// Node spends over half a millisecond on each module, and a job's start loads some 400. So the build merges those into
// three files. Each keeps its own path as a stub that re-exports it, so no import, static or dynamic, can tell.
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { build } from 'esbuild';

export const MERGED_FILES = ['common.js', 'driver.js', 'worker.js'].map((name) => `merged-${name}`);

const DRIVER_ENTRY = 'index.js';
/** Left as it is, because importing it starts a thread's work. */
const WORKER_ENTRY = join('executor', 'worker', 'main.js');

const esbuildOptions = {
  bundle: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
  treeShaking: false,
  write: false,
};

function specifier(fromFolder, file) {
  return `./${relative(fromFolder, file).split(sep).join('/')}`;
}

/** Leaves `import()` to load its module when it runs. */
const keepDynamicImports = (folder) => ({
  name: 'keep-dynamic-imports',
  setup(plugin) {
    plugin.onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) =>
      kind === 'dynamic-import' ? { path: specifier(folder, resolve(resolveDir, path)), external: true } : undefined,
    );
  },
});

async function filesLoadedBy(folder, entry) {
  const options = {
    entryPoints: [entry],
    absWorkingDir: folder,
    metafile: true,
    plugins: [keepDynamicImports(folder)],
  };
  const { metafile } = await build({ ...esbuildOptions, ...options });
  return Object.keys(metafile.inputs).map((file) => join(folder, file));
}

async function exportsByFile(folder, files) {
  const options = {
    entryPoints: files,
    absWorkingDir: folder,
    outdir: 'unused',
    metafile: true,
    plugins: [keepDynamicImports(folder)],
  };
  const { metafile } = await build({ ...esbuildOptions, ...options, bundle: false, packages: undefined });
  return new Map(Object.values(metafile.outputs).map(({ entryPoint, exports }) => [join(folder, entryPoint), exports]));
}

/** A merged module still has its own URL, and its classes their own names. */
function relocated(folder, file) {
  const source = readFileSync(file, 'utf8');
  const ownUrl = `new URL(${JSON.stringify(specifier(folder, file))}, import.meta.url).href`;
  const restoreNames = [...source.matchAll(/^(?:export )?class (\w+)/gm)].map(
    ([, name]) => `if (${name}.name !== '${name}') Object.defineProperty(${name}, 'name', { value: '${name}' });`,
  );
  return [source.replaceAll('import.meta.url', ownUrl), ...restoreNames].join('\n');
}

function stubOf({ number, names, mergedFile }, fromFolder) {
  return `export { ${names.map((name) => `${name}$${number} as ${name}`).join(', ')} } from '${specifier(fromFolder, mergedFile)}';\n`;
}

async function merge(folder, mergedFile, modules) {
  const members = [...modules].filter(([, module]) => module.mergedFile === mergedFile);
  const contents = members
    .map(
      ([file, { number, names }]) =>
        `export { ${names.map((name) => `${name} as ${name}$${number}`).join(', ')} } from '${specifier(folder, file)}';`,
    )
    .join('\n');
  const load = {
    name: 'load',
    setup(plugin) {
      plugin.onResolve({ filter: /\/merged-\w+\.js$/ }, ({ path }) => ({ path, external: true }));
      plugin.onLoad({ filter: /\.js$/ }, ({ path }) => {
        const module = modules.get(path);
        return { contents: module.mergedFile === mergedFile ? relocated(folder, path) : stubOf(module, folder) };
      });
    },
  };
  const options = {
    stdin: { contents, resolveDir: folder },
    absWorkingDir: folder,
    plugins: [load, keepDynamicImports(folder)],
  };
  const { outputFiles } = await build({ ...esbuildOptions, ...options });
  writeFileSync(mergedFile, outputFiles[0].contents);
}

/** `folder` is the runtime, just as the compiler left it. */
export async function mergeModules(folder) {
  const inDriver = await filesLoadedBy(folder, DRIVER_ENTRY);
  const inWorker = (await filesLoadedBy(folder, WORKER_ENTRY)).filter((file) => file !== join(folder, WORKER_ENTRY));
  const [common, driver, worker] = MERGED_FILES.map((name) => join(folder, name));
  const files = [...new Set([...inDriver, ...inWorker])];
  const exported = await exportsByFile(folder, files);
  const mergedFileOf = (file) => {
    if (!inDriver.includes(file)) return worker;
    return inWorker.includes(file) ? common : driver;
  };
  const modules = new Map(
    files.map((file, number) => [file, { number, names: exported.get(file), mergedFile: mergedFileOf(file) }]),
  );
  for (const mergedFile of [common, driver, worker]) await merge(folder, mergedFile, modules);
  for (const [file, module] of modules) writeFileSync(file, stubOf(module, dirname(file)));
}
