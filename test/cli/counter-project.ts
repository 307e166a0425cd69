/** A program of two files, and a package with private fields that reads a file of its own and has a dependency. */
export const COUNTER_PROJECT = {
  'package.json': '{ "type": "module", "scripts": { "deploy": "a secret" } }',
  'src/main.ts': `import { SparkContext } from 'hibana';
import { Tally } from 'tally';
import { lengthOf } from './length';

const sc = new SparkContext();
const totals = sc.parallelize(process.argv.slice(2), 2).mapPartitions((words) => {
  const tally = new Tally();
  for (const word of words) tally.add(lengthOf(word));
  return [tally.report()];
});
console.log((await totals.collect()).join(', '));
await sc.stop();
process.exitCode = 3;
`,
  'src/length.ts': 'export const lengthOf = (word: string): number => word.length;\n',
  'node_modules/tally/package.json':
    '{ "name": "tally", "type": "module", "exports": "./index.js", "dependencies": { "plus": "1" } }',
  'node_modules/tally/index.js': `import { readFileSync } from 'node:fs';
import plus from 'plus';
const unit = readFileSync(new URL('./unit.txt', import.meta.url), 'utf8');
export class Tally {
  #total = 0;
  add(amount) { this.#total = plus(this.#total, amount); }
  report() { return this.#total + unit; }
}
`,
  'node_modules/tally/unit.txt': ' letters',
  'node_modules/plus/package.json': '{ "name": "plus" }',
  'node_modules/plus/index.js':
    "try { require('not-installed'); } catch {}\nwith (Math) module.exports = (a, b) => round(a + b);\n",
};

export const COUNTER_ARGUMENTS = ['one', 'three', '$(HOME)', '--x'];
export const COUNTER_RESULT = { code: 3, stdout: '8 letters, 10 letters\n' };
