// What threads repeat of a program's top level, and what they must not.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { folderWith, HIBANA, installedNodes, installPackages, runIn } from './project.ts';

const twice = (value) => [value, value];
const nodes = installedNodes().toSorted((a, b) => a.major - b.major);

test.each([
  ['local[1]', nodes.at(-1)],
  ['local-cluster[1,1,1024]', nodes[0]],
])('under %s', { timeout: 120_000 }, async (master, { node }) => {
  const folder = folderWith({ 'tsconfig.json': '{ "compilerOptions": { "experimentalDecorators": true } }' });
  cpSync(join(import.meta.dirname, 'fixtures/set-up'), folder, { recursive: true });
  installPackages(folder);
  const { stdout, stderr } = await runIn(folder, node, [HIBANA, 'run', 'main.ts', '--', master]);
  expect(stdout, stderr).toMatch(/^\{/);
  expect(JSON.parse(stdout)).toEqual({
    setUp: twice('[1.0km]'),
    laterSetUp: twice('[1.00mi]'),
    decorators: twice(['name']),
    rebuilt: twice([true, true, true]),
    identity: twice(true),
    changedInTask: twice(5),
    givenDirectly: ['abc'],
    changedCapture: ['abc', 'abcd'],
    filledLater: expect.stringMatching(
      /make filledLater again from model\.ts:\d+.*filledLater\.#items\.size.*perWorker/,
    ),
    needsEffect: expect.stringMatching(/make journalled again.*writes to a file.*perWorker/),
    random: [expect.stringMatching(/differs from the driver's, in random\.#items\[0\]/), 0, 4],
    wrapped: expect.stringMatching(/made outside perWorker's function/),
    everywhere: twice('[1.00mi]!'),
    effects: [1, ['later', 'opened', 'process', 'sync', 'thread']],
  });

  const lines = readFileSync(join(folder, 'main.ts'), 'utf8').split('\n');
  const marked = (comment, advice) =>
    lines.flatMap((line, at) =>
      line.endsWith(`// ${comment}`) ? expect.stringMatching(`main\\.ts:${at + 1}\\b.*${advice}`) : [],
    );
  expect(stderr.trim().split('\n')).toEqual([
    ...marked('blocked', 'on the driver only: it (writes|opens|starts).*everywhere'),
    ...marked('in a function', 'inside a function.*everywhere'),
    ...marked('lost', '"errors".*accumulator'),
    ...marked('spread', 'returned a string'),
    ...marked('copied', 'sc.broadcast'),
  ]);
});

test('objects that a package keeps too, and rows whose prototype names no class', { timeout: 120_000 }, async () => {
  const folder = folderWith({
    'main.ts': `
      import { registerSerializer, SparkContext } from 'hibana';
      import settable from 'settable';
      const sc = new SparkContext({ master: 'local[1]', conf: { 'spark.ui.enabled': 'false' } });
      const inTask = (f) => sc.range(1).map(f).first();
      const env = settable.configure('>');
      env.addGlobal('a', 1);
      const log = settable.getLogger('job');
      log.level = 'debug';
      console.log(await inTask(() => settable.render('a') + settable.getLogger('job').level));
      env.addGlobal('b', 2);
      console.log(await inTask(() => settable.render('b') + env.globals.a));
      console.log((await inTask(() => new settable.Money(250))).units());
      registerSerializer(settable.Money, { serialize: () => 700, deserialize: (n) => new settable.Money(n) });
      console.log((await inTask(() => new settable.Money(250))).units());
      [0].forEach((n) => { env.addGlobal('c', n); process.title.trim(); });
      ['!'].map((mark) => settable.use((text) => text + mark));
      function inMiles() { return settable.setUnit('mi'); }
      inMiles();
      function boot() { const local = settable.configure('#'); }
      boot();
      delete settable.defaults.digits;
      console.log(await inTask(() => [settable.format(1), settable.render('a'), 'digits' in settable.defaults].join()));
      await sc.stop();`,
  });
  installPackages(folder);
  const { stdout, stderr } = await runIn(folder, process.execPath, [HIBANA, 'run', 'main.ts']);
  expect(stdout, stderr).toBe('>1debug\n>21\n2.5\n7\n1mi!,#undefined,false\n');
  expect(stderr).toMatch(/main\.ts:16\b.*inside a function/);
});

/** Runs a fixture that prints one report. Each line that ends in `// warns: …` must get a warning that holds those words. */
async function reportOf(name, compile = () => [HIBANA, 'run', 'main.ts']) {
  const source = readFileSync(join(import.meta.dirname, 'fixtures/set-up', name), 'utf8');
  const folder = folderWith({ 'main.ts': source, 'package.json': '{ "type": "module" }' });
  installPackages(folder);
  const { stdout, stderr } = await runIn(folder, process.execPath, compile(folder, source));
  expect(stdout, stderr).toMatch(/^\{/);
  const expected = source.split('\n').flatMap((line, at) => {
    const [, words] = line.split('// warns: ');
    return words ? expect.stringMatching(`main\\.ts:${at + 1}\\b.*${words}`) : [];
  });
  expect(stderr.split('\n').filter(Boolean)).toEqual(expected);
  return JSON.parse(stdout);
}

test('set-up through callbacks, methods, objects and kept results', { timeout: 120_000 }, async () => {
  const words = 'nothing,rule,sum,logged,parameter,loop,callback,plug-in,member,method,returned,awaited,twice,early';
  expect(await reportOf('indirect.ts')).toEqual({
    words: [words, words],
    level: 'debug',
    digits: '1.0km',
    olderRdd: ['1.0km', '1.0km'],
    cachedRdd: '1.0km 1.0mi',
    recomputedRdd: '1.0mi',
  });
});

test('set-up through collections, lists of arguments and constructors', { timeout: 120_000 }, async () => {
  const words = 'entry,set,item,computed,rest,spread,call,copy,getter,mapped,indirect,each';
  expect(await reportOf('passed-on.ts')).toEqual({
    words: [words, words],
    merged: ['metric', 0],
    inConstructor: '1.00m!',
    lazily: 5,
  });
});

test(
  'set-up through functions passed by name, and through what a package hands out',
  { timeout: 120_000 },
  async () => {
    expect(await reportOf('handed-out.ts')).toEqual({
      words: 'named,bound,then',
      marks: ["'", ' ', '_', '·'],
      levels: ['warn', 'warn'],
      restored: ['1mi', '1mi', 2],
      fromFactories: [3, 4],
    });
  },
);

test('constants of classes, and state that is kept beside a value', { timeout: 120_000 }, async () => {
  expect(await reportOf('constants.ts')).toEqual({
    constants: [true, true, true],
    keys: [
      ['blue', false, 1],
      ['green', false, 1],
      ['red', true, 2],
    ],
    collected: [true, true],
    changed: ['pink', 'red'],
    setUp: [',', ['nul']],
    painted: '*a',
    sealed: expect.stringMatching(/Sealed.*private state.*registerSerializer/),
    instants: [0, 2, 3],
  });
});

test('values from inside functions, and fields with the name of a cache', { timeout: 120_000 }, async () => {
  expect(await reportOf('rebuilt.ts')).toEqual({
    inMain: [3, 'set'],
    eachCall: [1, 2],
    changedInMain: expect.stringMatching(/differs from the driver's, in changed\.#fields\.late/),
    lastName: expect.stringMatching(/differs from the driver's, in named\.#fields\.lastName/),
    cacheSize: expect.stringMatching(/differs from the driver's, in sized\.#fields\.cache\.limit/),
    size: [1],
    ownCache: [1, 1],
    bound: 7,
  });
});

function withTsc(folder, source) {
  const compilerOptions = { target: 'es2022', module: 'es2022' };
  writeFileSync(join(folder, 'main.js'), ts.transpileModule(source, { compilerOptions }).outputText);
  return ['main.js'];
}

test.each([
  ['esbuild', undefined],
  ['tsc', withTsc],
])('standard decorators, compiled by %s', { timeout: 120_000 }, async (_, compile) => {
  const inTask = ['Name', 'Pin', 'users', ['password', 'token']];
  expect(await reportOf('decorators.ts', compile)).toEqual({ inTasks: [inTask, inTask], privateStatics: [13, 13] });
});

test.each(['esm', 'cjs'])('a bundle in %s with Hibana inside says to mark it external', async (format) => {
  const folder = folderWith({ 'main.js': "import { SparkContext } from 'hibana'; new SparkContext().range(4).sum();" });
  installPackages(folder);
  const outfile = join(folder, `dist/main.${format === 'esm' ? 'mjs' : 'cjs'}`);
  buildSync({
    entryPoints: [join(folder, 'main.js')],
    bundle: true,
    platform: 'node',
    format,
    outfile,
    logLevel: 'silent',
  });
  expect((await runIn(folder, process.execPath, [outfile])).stderr).toMatch(/Error: .*Mark "hibana" as external/);
});
