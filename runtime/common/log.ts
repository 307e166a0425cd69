// The logger: JSON in pods, readable elsewhere, always on standard error, from any thread.
import { createRequire } from 'node:module';
import { isatty } from 'node:tty';
import type { Logger, pino } from 'pino';
import type { build as buildPretty } from 'pino-pretty';
import { isInPod } from './in-pod.ts';

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'off'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];
export type LogFields = Record<string, unknown>;

export const STANDARD_ERROR = 2;

let logger: Logger | undefined;
let beforeEachLine: (() => void) | undefined;

export const log = {
  debug: (message: string, fields?: LogFields): void => write('debug', message, fields),
  info: (message: string, fields?: LogFields): void => write('info', message, fields),
  warn: (message: string, fields?: LogFields): void => write('warn', message, fields),
  error: (message: string, fields?: LogFields): void => write('error', message, fields),
};

const warningsGiven = new Set<string>();

/** Logs a warning only the first time, for one that each job or each task would otherwise repeat. */
export function warnOnce(message: string): void {
  if (!warningsGiven.has(message)) log.warn(message);
  warningsGiven.add(message);
}

/** Sets the level. It is kept in the environment, so that threads and processes started later share it. */
export function setLogLevel(level: LogLevel): void {
  process.env.HIBANA_LOG_LEVEL = level;
}

/** Sets a hook that runs before each line is logged, so that progress bars can be erased first. */
export function beforeLogging(hook: (() => void) | undefined): void {
  beforeEachLine = hook;
}

function write(level: Exclude<LogLevel, 'off'>, message: string, fields: LogFields = {}): void {
  if (LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(currentLevel())) return;
  beforeEachLine?.();
  logger ??= createLogger();
  logger[level](fields, '%s', message);
}

function currentLevel(): LogLevel {
  const chosen = process.env.HIBANA_LOG_LEVEL?.toLowerCase();
  return LOG_LEVELS.find((level) => level === chosen) ?? (isCollected() ? 'info' : 'warn');
}

/** True where a log collector reads the output, not a person. */
function isCollected(): boolean {
  return isInPod() && !isatty(STANDARD_ERROR);
}

// pino is loaded only for the first line, since most programs log nothing. It is loaded synchronously, since the
// process may be about to exit.
function createLogger(): Logger {
  const require = createRequire(import.meta.url);
  const create = require('pino') as typeof pino;
  const options = { level: 'debug', base: null, serializers: { error: create.stdSerializers.err } };
  if (isCollected()) {
    const formatters = { level: (level: string) => ({ level }) };
    const destination = create.destination({ dest: STANDARD_ERROR, sync: true });
    return create({ ...options, formatters, timestamp: create.stdTimeFunctions.isoTime }, destination);
  }
  const pretty = require('pino-pretty') as typeof buildPretty;
  const colorize = isatty(STANDARD_ERROR) && !process.env.NO_COLOR;
  const readable = { colorize, singleLine: true, translateTime: 'SYS:HH:MM:ss' };
  return create(options, pretty({ ...readable, destination: STANDARD_ERROR, sync: true }));
}
