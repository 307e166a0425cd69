// Starts one workload on one engine. Spark comes from PyPI on first use, and is set up to do well.
import { execFileSync, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdtempSync, readFileSync, renameSync } from 'node:fs';
import { homedir } from 'node:os';

export const cache = `${homedir()}/.cache/rdd-bench`;

const here = import.meta.dirname;
const jars = `${cache}/spark/pyspark/jars/*`;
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

function installSpark() {
  if (existsSync(`${cache}/spark`)) return;
  execFileSync('python3', ['-m', 'pip', 'install', '-q', '--target', `${cache}/spark`, 'pyspark==4.3.0']);
}

function compileScala() {
  const source = `${here}/spark/Peer.scala`;
  const classes = `${cache}/classes-${createHash('sha1').update(readFileSync(source)).digest('hex')}`;
  if (existsSync(classes)) return classes;
  const draft = mkdtempSync(`${cache}/draft-`);
  execFileSync('java', ['-cp', jars, 'scala.tools.nsc.Main', '-usejavacp', '-d', draft, source], { stdio: 'inherit' });
  renameSync(draft, classes);
  return classes;
}

const hibanaOn = (master) => (args) => start(process.execPath, [`${here}/program.js`, ...args, master]);

export const engines = {
  hibana: hibanaOn('local[2]'),
  'one-thread': hibanaOn('local[1]'),
  'local-cluster': hibanaOn('local-cluster[2,1,2048]'),
  scala(args) {
    installSpark();
    return start('java', [...JVM_OPTIONS, '-cp', `${compileScala()}:${jars}`, 'Peer', ...args]);
  },
  python(args) {
    installSpark();
    const env = { PYTHONPATH: `${cache}/spark`, PYSPARK_SUBMIT_ARGS: '--driver-memory 4g pyspark-shell' };
    return start('python3', [`${here}/spark/peer.py`, ...args], env);
  },
};
