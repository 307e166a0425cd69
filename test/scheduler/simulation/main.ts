// Usage: node test/scheduler/simulation/main.ts [RUNS] [FIRST_SEED]
import { simulate } from './simulation.ts';

const [runs = 10_000, firstSeed = 0] = process.argv.slice(2).map(Number);
const tally = new Map<string, number>();
for (let seed = firstSeed; seed < firstSeed + runs; seed++) simulate(seed, tally);

console.log(`${runs} runs ended with right answers, their invariants intact and no state left.`);
console.table(Object.fromEntries([...tally].sort()));
