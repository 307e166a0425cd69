// Compiles the sources into dist, and copies every other file beside its compiled neighbours.
// With --if-stale it does so only when dist is behind, and leaves type errors to `npm run typecheck`.
import { chmodSync, copyFileSync, existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { homeNode, modifiedAt, root, runStep } from './checkout.mjs';
import { MERGED_FILES, mergeModules } from './merge-modules.mjs';

const SOURCE_FOLDERS = ['runtime', 'operator', 'crds', 'cli'];
const PROJECTS = ['.', 'runtime/status/ui/browser'];
const COMMAND = 'dist/cli/main.js';

function filesUnder(folder) {
  if (!existsSync(join(root, folder))) return [];
  return readdirSync(join(root, folder), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(root, join(entry.parentPath, entry.name)));
}

const outputOf = (source) => join('dist', source.replace(/\.ts$/, '.js'));
const sources = SOURCE_FOLDERS.flatMap(filesUnder).filter((file) => !file.endsWith('.d.ts'));
const merged = MERGED_FILES.map((name) => join('dist', 'runtime', name));
const outputs = new Set([...sources.map(outputOf), ...merged]);
const leftovers = filesUnder('dist').filter((file) => !outputs.has(file.replace(/\.d\.ts$/, '.js')));

function isStale() {
  return leftovers.length > 0 || sources.some((source) => modifiedAt(source) > modifiedAt(outputOf(source)));
}

async function build(compilerFlags) {
  for (const project of PROJECTS) {
    runStep(homeNode(), ['node_modules/typescript/bin/tsc', '--project', project, '--noEmitOnError', ...compilerFlags]);
  }
  for (const asset of sources.filter((source) => !source.endsWith('.ts'))) {
    const copy = join(root, outputOf(asset));
    mkdirSync(dirname(copy), { recursive: true });
    copyFileSync(join(root, asset), copy);
  }
  await mergeModules(join(root, 'dist', 'runtime'));
  for (const file of leftovers) rmSync(join(root, file));
  chmodSync(join(root, COMMAND), 0o755);
}

if (!process.argv.includes('--if-stale')) await build([]);
else if (isStale()) await build(['--noCheck']);
