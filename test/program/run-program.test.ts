import { describe, expect, test } from 'vitest';
import { folderWith, HIBANA, installedNodes, runIn } from '../closure/project.ts';

describe.each(installedNodes())('on Node $major', ({ node, major }) => {
  const run = (files, ...args) => runIn(folderWith(files), node, [HIBANA, 'run', ...args]);

  test('a program is ESM, finds its files and Hibana, and gets its arguments', async () => {
    const files = {
      'package.json': '{ "type": "commonjs" }',
      'my app/main.ts': `
        import { pair } from 'hibana';
        import { bare, Shape } from './bare';
        import { indexed } from './folder';
        import { renamed } from './renamed.js';
        import legacy from './legacy.cjs';
        import data from './data.json';
        const shape: Shape = await Promise.resolve({});
        console.log(JSON.stringify([bare, indexed, renamed, legacy === pair, data, shape, process.argv.slice(2)]));
        process.exitCode = 3;`,
      'my app/bare.ts': 'export interface Shape {}\nexport const bare = 1;',
      'my app/folder/index.ts': 'export const indexed = 2;',
      'my app/renamed.ts': 'export const renamed = 3;',
      'my app/legacy.cjs': "module.exports = require('hibana').pair;",
      'my app/data.json': '\ufeff[4]',
    };
    const result = await run(files, 'my app/main.ts', '--', '--flag', 'a b');
    expect(result).toEqual({ code: 3, stdout: '[1,2,3,true,[4],{},["--flag","a b"]]\n', stderr: '' });
  });

  test("imports follow tsconfig.json's paths and baseUrl", async () => {
    const files = {
      'tsconfig.json': `{
        // Comments and trailing commas are allowed here.
        "compilerOptions": {
          "baseUrl": "src",
          "paths": { "@/*": ["missing/*", "*"], "@/model/*": ["domain/*"], "rates": ["domain/rates.ts"], },
        },
      }`,
      'src/main.ts': `
        import { one } from '@/one';
        import { two } from '@/model/two.js';
        import { three } from 'rates';
        import { one as same } from 'one';
        console.log(one, two, three, same);`,
      'src/one.ts': 'export const one = 1;',
      'src/model/two.ts': 'export const two = NaN;',
      'src/domain/two.ts': 'export const two = 2;',
      'src/domain/rates.ts': 'export const three = 3;',
    };
    expect(await run(files, 'src/main.ts')).toEqual({ code: 0, stdout: '1 2 3 1\n', stderr: '' });
  });

  test('the program is the main module, and what it imports is not', async () => {
    const files = {
      'main.cjs': "require('./other.cjs'); console.log(require.main === module);",
      'other.cjs': 'console.log(require.main === module);',
      'main.ts': "#!/usr/bin/env node\nimport './other.mjs'; console.log(import.meta.main);",
      'other.mjs': 'console.log(import.meta.main);',
    };
    expect((await run(files, 'main.cjs')).stdout).toBe('false\ntrue\n');
    // Node 20 has no import.meta.main.
    if (major >= 24) expect((await run(files, 'main.ts')).stdout).toBe('false\ntrue\n');
  });

  test('a missing package is named, with no stack', async () => {
    const { code, stderr } = await run({ 'main.ts': "import 'not-installed';" }, 'main.ts');
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^.*'not-installed'.*install the package\.\n$/)]);
  });

  test('a program that lies in node_modules runs, and its functions travel', async () => {
    const files = {
      'node_modules/job/main.mjs': `
        import { SparkContext } from 'hibana';
        const step = Number(process.argv[2]);
        console.log(await new SparkContext('local[1]').parallelize([1]).map((x) => x + step).first());`,
    };
    expect(await run(files, 'node_modules/job/main.mjs', '2')).toMatchObject({ code: 0, stdout: '3\n' });
  });

  test("an error's stack names the line in the TypeScript", async () => {
    const program = 'interface A {\n  a: 1;\n}\nenum B { b }\n\nthrow new Error(B[0]);';
    const { code, stderr } = await run({ 'main.ts': program }, 'main.ts');
    expect([code, stderr]).toEqual([1, expect.stringMatching(/Error: b\n.*main\.ts:6:7/)]);
  });

  test('UTF-16 is read, and a legacy code page is refused', async () => {
    const files = {
      'main.ts': Buffer.from("\ufeffconsole.log('Zürich'); await import('./legacy');", 'utf16le'),
      'legacy.ts': Buffer.from("console.log('Zürich');", 'latin1'),
    };
    const { stdout, stderr } = await run(files, 'main.ts');
    expect([stdout, stderr]).toEqual(['Zürich\n', expect.stringMatching(/legacy\.ts, line 1, is not valid UTF-8/)]);
  });

  test('a syntax error names its place', async () => {
    const { code, stderr } = await run({ 'main.ts': "import './other';", 'other.ts': '\nconst = 1;' }, 'main.ts');
    expect([code, stderr]).toEqual([1, expect.stringMatching(/SyntaxError.*other\.ts:2:7: Expected identifier/)]);
  });
});
