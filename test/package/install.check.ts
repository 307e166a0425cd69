import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { answersIn, EXTRACT_ANSWERS } from '../cli/rides-answers.ts';
import { CHECKOUT } from '../testbed/test-cluster.ts';

const NPM_FLAGS = ['--prefer-offline', '--no-audit', '--no-fund'];
const PROGRAM = `
import { SparkContext, type RDD } from 'hibana';

class Word {
  constructor(readonly text: string) {}
}

const sc = new SparkContext({ master: 'local-cluster[1,1,512]' });
const counts: RDD<[string, number]> = sc
  .parallelize(process.argv.slice(2))
  .map((text) => new Word(text))
  .map((word) => [word.text, 1])
  .reduceByKey((a, b) => a + b);
console.log(JSON.stringify((await counts.collect()).sort()));
await sc.stop();

// @ts-expect-error The types are real ones: numbers are not pairs.
export const wrong = () => sc.parallelize([1]).reduceByKey((a: number) => a);
`;

const work = realpathSync(mkdtempSync(join(tmpdir(), 'hibana-package-')));
const nodes: Record<string, string> = { 24: process.execPath };
const sources: Record<string, string> = {};
let packedFiles: string[];

/** Runs as a user's shell would: on the given Node, and with nothing that `npm run` added to the environment. */
async function run(node: string, cwd: string, [program, ...args]: string[]): Promise<string> {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_registry)|NODE_PATH|VITEST)/.test(name),
  );
  const folders = process.env.PATH!.split(delimiter).filter((folder) => !folder.includes('node_modules'));
  const env = { ...Object.fromEntries(inherited), PATH: [dirname(node), ...folders].join(delimiter) };
  return (await promisify(execFile)(program, args, { cwd, env, maxBuffer: 2 ** 26 })).stdout;
}

function emptyFolder(name: string): string {
  const folder = join(work, name);
  mkdirSync(folder);
  return folder;
}

beforeAll(async () => {
  const oldest = emptyFolder('node-20');
  const platform = `${process.platform}-${process.arch}`.replace('darwin-arm64', 'bin-darwin-arm64');
  await run(nodes[24], oldest, ['npm', 'install', ...NPM_FLAGS, '--prefix', oldest, `node-${platform}@20.20`]);
  nodes[20] = join(oldest, `node_modules/node-${platform}/bin/node`);

  const report = await run(nodes[24], CHECKOUT, ['npm', 'pack', '--json', '--pack-destination', work]);
  const [packed] = JSON.parse(report);
  packedFiles = packed.files.map((file: { path: string }) => file.path);
  sources.tarball = join(work, packed.filename);
  // This is the last commit, whatever has been edited since.
  sources.git = `git+${pathToFileURL(CHECKOUT).href.replace(/\/$/, '')}`;
});

afterAll(() => rmSync(work, { recursive: true, force: true }));

it('packs the command, the types, the examples and the chart, and no tests', () => {
  const expected = [
    'dist/cli/main.js',
    'dist/runtime/index.d.ts',
    'examples/rides/rides.yaml',
    'charts/hibana/Chart.yaml',
  ];
  expect(packedFiles).toEqual(expect.arrayContaining(expected));
  expect(packedFiles.filter((path) => /^test\/|\.(test|check)\.[jt]s$|fixtures/.test(path))).toEqual([]);
});

// Each way is installed by one Node, and then used by both.
describe.each([
  ['tarball', '24'],
  ['git', '20'],
])('installed from the %s by Node %s', (way, installer) => {
  let project: string;

  beforeAll(async () => {
    project = emptyFolder(way);
    writeFileSync(join(project, 'package.json'), '{ "private": true }');
    writeFileSync(join(project, 'words.mts'), PROGRAM);
    await run(nodes[installer], project, ['npm', 'install', ...NPM_FLAGS, sources[way]]);
  });

  describe.each(['20', '24'])('on Node %s', (major) => {
    const hibana = (...args: string[]) => run(nodes[major], project, ['npx', '--no', '--', 'hibana', ...args]);

    it('runs the packaged main job', async () => {
      expect(await run(nodes[major], project, ['node', '--version'])).toMatch(new RegExp(`^v${major}\\.`));
      const output = await hibana('run', 'node_modules/hibana/examples/rides/rides.yaml');
      expect(answersIn(output)).toMatchObject(EXTRACT_ANSWERS);
    });

    it("runs a user's program", async () => {
      expect(await hibana('run', 'words.mts', '--', 'b', 'a', 'b')).toBe('[["a",1],["b",2]]\n');
    });

    it('prints a manifest for it', async () => {
      expect(await hibana('submit', 'words.mts', '--dry-run')).toContain('kind: SparkApplication');
    });
  });

  it("gives the user's program its types", async () => {
    const tsc = [process.execPath, join(CHECKOUT, 'node_modules/typescript/bin/tsc'), '--noEmit', '--strict'];
    const options = ['--module', 'nodenext', '--types', 'node', '--typeRoots', join(CHECKOUT, 'node_modules/@types')];
    await expect(run(nodes[24], project, [...tsc, ...options, 'words.mts'])).resolves.toBe('');
  });
});
