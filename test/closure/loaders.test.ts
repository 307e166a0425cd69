import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';
import { folderWith, HIBANA, installedNodes, installPackages, ROOT, runIn } from './project.ts';

const PROGRAM = join(import.meta.dirname, 'fixtures/program');
const TSX = join(ROOT, 'node_modules/tsx/dist/cli.mjs');
const VITEST = join(ROOT, 'node_modules/vitest/vitest.mjs');

function compile(folder, compilerOptions) {
  for (const fileName of readdirSync(PROGRAM)) {
    const options = { fileName, compilerOptions: { ...compilerOptions, sourceMap: true, esModuleInterop: true } };
    const { outputText, sourceMapText } = ts.transpileModule(readFileSync(join(PROGRAM, fileName), 'utf8'), options);
    writeFileSync(join(folder, fileName.replace(/ts$/, 'js')), outputText);
    writeFileSync(join(folder, fileName.replace(/ts$/, 'js.map')), sourceMapText);
  }
}

const loaders = [
  { name: 'hibana run', type: 'commonjs', args: [HIBANA, 'run', 'main.ts'] },
  { name: 'node, on ESM from tsc', type: 'module', tsc: { target: 'es2023', module: 'es2022' }, args: ['main.js'] },
  {
    name: 'node, on ES2016 CommonJS',
    type: 'commonjs',
    tsc: { target: 'es2016', module: 'commonjs' },
    args: ['main.js'],
  },
  { name: 'tsx, as ESM', type: 'module', args: [TSX, 'main.ts'] },
  { name: 'tsx, as CommonJS', type: 'commonjs', args: [TSX, 'main.ts'] },
  { name: 'vitest', type: 'module', args: [VITEST, 'run', '--globals', '--disableConsoleIntercept'] },
];

describe.each(installedNodes())('on Node $major', ({ node }) => {
  test.each(loaders)('closures work under $name', { timeout: 120_000 }, async ({ type, tsc, args }) => {
    const folder = folderWith({ 'package.json': JSON.stringify({ type }) });
    cpSync(PROGRAM, folder, { recursive: true });
    installPackages(folder);
    if (tsc) compile(folder, tsc);

    const { code, stdout, stderr } = await runIn(folder, node, args);
    const report = /^REPORT (.*)/m.exec(stdout);
    expect(report, stdout + stderr).not.toBeNull();
    expect(JSON.parse(report[1])).toEqual({ passed: 16, failures: [] });
    expect(code).toBe(0);
  });
});
