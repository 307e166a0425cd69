// Starts one workload on one engine. Spark and DuckDB come from PyPI on first use, and are set up to do well.
import { execFileSync, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdtempSync, readFileSync, renameSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename } from 'node:path';
import { queries } from './queries.ts';
import { suites, UNLISTED } from './suites.ts';

export const cache = `${homedir()}/.cache/rdd-bench`;

const here = import.meta.dirname;
const IN_PYTHON = ['startup', 'bike', 'flights', ...suites.heavy];
const SCALA_PROGRAMS = { everyday: 'Everyday', varied: 'Varied' };
const OPENED_PACKAGES = ['sun.nio.ch', 'java.nio', 'java.lang', 'java.lang.invoke', 'java.util'];
const JVM_OPTIONS = [
  '-Xms4g',
  '-Xmx4g',
  '-XX:+UseParallelGC',
  ...OPENED_PACKAGES.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`),
];

function start(command, args, env = {}) {
  return spawn(command, args, {
    stdio: ['ignore', 'pipe', 'pipe'],
    env: { ...process.env, SPARK_LOCAL_IP: '127.0.0.1', ...env },
  });
}

/** Returns the folder that holds the package. */
function installed(name, requirement) {
  const folder = `${cache}/${name}`;
  if (!existsSync(folder)) execFileSync('python3', ['-m', 'pip', 'install', '-q', '--target', folder, requirement]);
  return folder;
}

const spark = () => installed('spark', 'pyspark==4.3.0');
const duckDb = () => installed('duckdb', 'duckdb==2.0.0');
const sparkJars = () => `${spark()}/pyspark/jars/*`;

function compiledScala(source) {
  const classes = `${cache}/classes-${createHash('sha1').update(readFileSync(source)).digest('hex')}`;
  if (existsSync(classes)) return classes;
  const draft = mkdtempSync(`${cache}/draft-`);
  const compiler = ['-cp', sparkJars(), 'scala.tools.nsc.Main', '-usejavacp'];
  execFileSync('java', [...compiler, '-d', draft, source], { stdio: 'inherit' });
  renameSync(draft, classes);
  return classes;
}

/** The arguments with which `java` runs a Scala source on Spark. Its main object is named after the file. */
export function scalaCommand(source) {
  return [...JVM_OPTIONS, '-cp', `${compiledScala(source)}:${sparkJars()}`, basename(source, '.scala')];
}

const argumentsOf = ({ workload, runs, data, input, output }) => [workload, runs, data ?? '', input, output];

function startScala(job, ...sql) {
  const suite = Object.keys(suites).find((name) => suites[name].includes(job.workload));
  const program = SCALA_PROGRAMS[suite] ?? 'Peer';
  return start('java', [...scalaCommand(`${here}/spark/${program}.scala`), ...argumentsOf(job), ...sql]);
}

const hibanaOn = (master) => (job) => start(process.execPath, [`${here}/program.js`, ...argumentsOf(job), master]);
const isCompared = (workload) => !(workload in UNLISTED);
const hasQuery = (workload) => workload in queries;

/** `runs` says whether an engine has a program for a workload. */
export const engines = {
  hibana: { title: 'Hibana', runs: () => true, start: hibanaOn('local[2]') },
  'one-thread': { title: 'One thread', runs: isCompared, start: hibanaOn('local[1]') },
  'local-cluster': { title: '`local-cluster`', runs: isCompared, start: hibanaOn('local-cluster[2,1,2048]') },
  scala: { title: 'Spark RDD', runs: isCompared, start: (job) => startScala(job) },
  sql: { title: 'Spark SQL', runs: hasQuery, start: (job) => startScala(job, queries[job.workload]) },
  duckdb: {
    title: 'DuckDB',
    runs: hasQuery,
    start: ({ workload, runs, input }) =>
      start('python3', [`${here}/duckdb/query.py`, queries[workload], runs, input], { PYTHONPATH: duckDb() }),
  },
  python: {
    title: 'PySpark',
    runs: (workload) => IN_PYTHON.includes(workload),
    start(job) {
      const env = { PYTHONPATH: spark(), PYSPARK_SUBMIT_ARGS: '--driver-memory 4g pyspark-shell' };
      return start('python3', [`${here}/spark/peer.py`, ...argumentsOf(job)], env);
    },
  },
};

export function writeParquetTable(table, folder) {
  const env = { ...process.env, PYTHONPATH: duckDb() };
  execFileSync('python3', [`${here}/duckdb/tables.py`, table, folder], { env });
}
