// Runs a statement of the program again without letting it reach the world: it has had its effects on the driver.
// The guards stay in place, but act only on code that such a statement started, however much later that runs.
import type { AsyncLocalStorage } from 'node:async_hooks';
import { EventEmitter } from 'node:events';
import { constants, openSync } from 'node:fs';
import { devNull } from 'node:os';
import { Worker } from 'node:worker_threads';
import { builtInModuleIn, loadedInternals, nativeFunctions } from '../insides.ts';
import { onDemand, require } from '../on-demand.ts';

/** One run of a statement. */
export interface GuardedRun {
  /** What it tried to do, as the end of a sentence that starts with "it". */
  blocked?: string;
  onBlocked?: () => void;
}

type Method = (this: unknown, ...args: unknown[]) => unknown;

const WRITES_FILE = 'writes to a file';
const CONNECTS = 'opens a connection';
const STARTS_PROCESS = 'starts a process or a thread';

const FILE_CHANGES =
  /^(rename|ftruncate|rm(dir|Sync)|mkd(ir|temp)|(sym|un)?link|copyFile|cpSync(Override|Copy)\w+|[fl]?(chmod|chown|utimes))$/;
const FILE_WRITES = /^write(Buffers?|String|FileUtf8)$/;
const WRITING_FLAGS = constants.O_WRONLY | constants.O_RDWR | constants.O_CREAT | constants.O_TRUNC;

class BlockedEffect extends Error {}

const guardedRuns = onDemand((): AsyncLocalStorage<GuardedRun> => {
  installGuards();
  return new (require('node:async_hooks') as typeof import('node:async_hooks')).AsyncLocalStorage();
});
const nowhere = onDemand(() => openSync(devNull, 'w'));
let connections = 0;
let isSqliteGuarded = false;

/** Calls `work`. If it, or anything that it starts, tries to have an effect, that throws, and `guarded` says so. */
export function withoutEffects<T>(guarded: GuardedRun, work: () => T): T {
  nowhere();
  const storage = guardedRuns();
  guardSqlite();
  return storage.run(guarded, work);
}

/** How many connections tasks have opened in this thread, since it first ran a statement again. */
export function connectionsOpened(): number {
  return connections;
}

function block(effect: string): void {
  const guarded = guardedRuns().getStore();
  if (!guarded) return;
  guarded.blocked ??= effect;
  guarded.onBlocked?.();
  throw new BlockedEffect(`Code that a thread repeats from the program's top level ${effect}. Move it into perWorker.`);
}

/** `check` may throw, or change the arguments. */
function guard(owner: object, name: string, check: (args: unknown[], receiver: unknown) => void): void {
  const original = Reflect.get(owner, name) as Method;
  Reflect.set(owner, name, function (this: unknown, ...args: unknown[]) {
    check(args, this);
    return original.apply(this, args);
  });
}

function installGuards(): void {
  guardFiles();
  guardNetwork();
  const { ChildProcess } = require('node:child_process') as typeof import('node:child_process');
  guard(ChildProcess.prototype, 'spawn', () => block(STARTS_PROCESS));
  guard(nativeFunctions('spawn_sync'), 'spawn', () => block(STARTS_PROCESS));
  // `EventEmitter.init` is the only replaceable function that `new Worker` calls before it starts its thread.
  guard(EventEmitter, 'init', (_, emitter) => emitter instanceof Worker && block(STARTS_PROCESS));
  guard(process, 'dlopen', () => block('loads native code, whose effects cannot be held back'));
  for (const name of ['exit', 'kill']) guard(process, name, () => block('ends a process'));
  // The driver has printed the statement's output already, so a thread drops it.
  for (const stream of [process.stdout, process.stderr]) {
    guard(stream, 'write', (args) => guardedRuns().getStore() && (args[0] = ''));
  }
  guardErrors();
}

function guardFiles(): void {
  const fs = nativeFunctions('fs');
  for (const name of Object.keys(fs)) {
    if (FILE_CHANGES.test(name)) guard(fs, name, () => block(WRITES_FILE));
    if (!FILE_WRITES.test(name)) continue;
    guard(fs, name, (args) => {
      if (args[0] !== 1 && args[0] !== 2) block(WRITES_FILE);
      else if (guardedRuns().getStore()) args[0] = nowhere();
    });
  }
  for (const name of ['open', 'openFileHandle', 'readFileUtf8']) {
    guard(fs, name, ([, flags]) => (flags as number) & WRITING_FLAGS && block(WRITES_FILE));
  }
}

function guardNetwork(): void {
  const net = require('node:net') as typeof import('node:net');
  guard(net.Socket.prototype, 'connect', () => {
    block(CONNECTS);
    connections++;
  });
  // A connection that an earlier task opened may be kept alive in a pool.
  for (const name of ['_write', '_writev']) {
    guard(
      net.Socket.prototype,
      name,
      (_, socket) => socket !== process.stdout && socket !== process.stderr && block(CONNECTS),
    );
  }
  guard(net.Server.prototype, 'listen', () => block(CONNECTS));
  const { Socket } = require('node:dgram') as typeof import('node:dgram');
  for (const name of ['bind', 'connect', 'send']) guard(Socket.prototype, name, () => block(CONNECTS));
}

/** SQLite writes its files itself. A database in memory has no effect outside the thread, and is let through. */
function guardSqlite(): void {
  if (isSqliteGuarded || !loadedInternals().some((entry) => builtInModuleIn(entry) === 'sqlite')) return;
  isSqliteGuarded = true;
  const { DatabaseSync } = require('node:sqlite') as typeof import('node:sqlite');
  for (const name of ['exec', 'prepare']) {
    guard(DatabaseSync.prototype, name, ([sql], database) => {
      const isInMemory = (database as { location?: () => string | null }).location?.() === null;
      if (!isInMemory && !/^\s*select\b[^;]*;?\s*$/i.test(String(sql))) block(WRITES_FILE);
    });
  }
}

/** Nobody waits for what a repeated statement left running, so its failure must end neither the thread nor a task. */
function guardErrors(): void {
  const emit = Reflect.get(process, 'emit') as Method;
  Reflect.set(process, 'emit', function (this: unknown, ...args: unknown[]) {
    const isUnhandled = args[0] === 'unhandledRejection' || args[0] === 'uncaughtException';
    return (isUnhandled && (guardedRuns().getStore() !== undefined || isBlocked(args[1]))) || emit.apply(this, args);
  });
}

function isBlocked(error: unknown, depth = 0): boolean {
  return error instanceof BlockedEffect || (error instanceof Error && depth < 8 && isBlocked(error.cause, depth + 1));
}
