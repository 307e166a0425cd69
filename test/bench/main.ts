// Times workloads on each engine in turn, and fails if their answers differ. See docs/performance.md.
//   npm run bench -- [--engines hibana,scala,python,local-cluster,one-thread] [--runs 3] [--data FOLDER] [workload...]
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { cache, engines } from './engines.ts';
import { writeInputs } from './inputs.ts';
import { measure } from './measure.ts';
import workloads from './workloads.js';

const HEAVY = ['wordcount', 'csv', 'aggregate', 'join', 'sort', 'pagerank'];
const IN_PYTHON = ['startup', 'bike', 'flights', ...HEAVY];
const NEED_DATA = ['bike', 'flights', 'csv'];

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    engines: { type: 'string', default: 'hibana,scala' },
    runs: { type: 'string', default: '3' },
    data: { type: 'string' },
  },
});
const engineNames = flags.engines.split(',');
const data = flags.data && resolve(flags.data);
const input = `${cache}/input`;
const rounded = (figure) => Number(figure.toPrecision(3));

function chosenWorkloads() {
  const unknown = [...positionals.filter((name) => !workloads[name]), ...engineNames.filter((name) => !engines[name])];
  if (unknown.length > 0) throw new Error(`No such workload or engine: ${unknown.join(', ')}`);
  const names = positionals.length > 0 ? positionals : Object.keys(workloads);
  const skipped = data ? [] : names.filter((name) => NEED_DATA.includes(name));
  if (skipped.length > 0) console.error(`Skipping ${skipped.join(', ')}: name the folder of public data with --data.`);
  return names.filter((name) => !skipped.includes(name));
}

async function run(workload, engine) {
  const output = mkdtempSync(`${cache}/output-`);
  try {
    return await measure(engines[engine]([workload, flags.runs, data ?? '', input, output]));
  } finally {
    rmSync(output, { recursive: true });
  }
}

/** Each ratio is the engine's time over the first engine's. */
async function compare(workload) {
  const rows = [];
  const allAnswers = new Set();
  let baseline;
  for (const engine of engineNames.filter((name) => name !== 'python' || IN_PYTHON.includes(workload))) {
    const { first, best, MiB, answers } = await run(workload, engine);
    baseline ??= { first, best };
    for (const answer of answers) allAnswers.add(answer);
    const ratios = { firstRatio: rounded(first / baseline.first), bestRatio: rounded(best / baseline.best) };
    rows.push({ workload, engine, first: rounded(first), best: rounded(best), MiB, ...ratios });
    console.error(JSON.stringify(rows.at(-1)));
  }
  if (allAnswers.size > 1) {
    console.error(`${workload}: the answers differ: ${[...allAnswers].join(', ')}`);
    process.exitCode = 1;
  }
  return rows;
}

const names = chosenWorkloads();
mkdirSync(cache, { recursive: true });
writeInputs(input, data);
const rows = [];
for (const workload of names) rows.push(...(await compare(workload)));
console.table(rows);
for (const engine of engineNames.slice(1)) {
  const ratios = rows
    .filter((row) => row.engine === engine && HEAVY.includes(row.workload))
    .map((row) => row.bestRatio);
  const geometricMean = ratios.reduce((product, ratio) => product * ratio, 1) ** (1 / HEAVY.length);
  if (ratios.length === HEAVY.length)
    console.log(`Heavy workloads, ${engine} over ${engineNames[0]}: ${rounded(geometricMean)}`);
}
