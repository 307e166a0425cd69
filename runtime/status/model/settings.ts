import type { LogLevel } from '../../common/log.ts';
import { flag, oneOf, text, wholeNumber } from '../../settings/parsers.ts';
import { setting } from '../../settings/setting.ts';

export const statusSettings = {
  uiEnabled: setting({
    name: 'spark.ui.enabled',
    description: 'Serve the web UI, the REST API and `/metrics`. A driver pod serves `/metrics` either way.',
    default: 'true',
    parse: flag,
  }),
  uiPort: setting({
    name: 'spark.ui.port',
    description: 'The port of the web UI. A busy port moves to the next one; 0 takes any free port.',
    default: '4040',
    parse: wholeNumber(0, 65_535),
  }),
  uiHost: setting({
    name: 'hibana.ui.host',
    description: 'The address that the web UI listens on: loopback unless set, and every address in a driver pod.',
    parse: text,
  }),
  portRetries: setting({
    name: 'spark.port.maxRetries',
    description: 'How many further ports the web UI tries before it takes any free one.',
    default: '16',
    parse: wholeNumber(0),
  }),
  proxyBase: setting({
    name: 'spark.ui.proxyBase',
    description: 'The path prefix of the web UI. Needed only behind a proxy that passes the prefix on.',
    parse: pathPrefix,
  }),
  retainedJobs: setting({
    name: 'spark.ui.retainedJobs',
    description: 'How many finished jobs the web UI and the REST API remember.',
    default: '1000',
    parse: wholeNumber(1),
  }),
  retainedStages: setting({
    name: 'spark.ui.retainedStages',
    description: 'How many finished stages the web UI and the REST API remember.',
    default: '1000',
    parse: wholeNumber(1),
  }),
  retainedTasks: setting({
    name: 'spark.ui.retainedTasks',
    description: 'How many finished tasks the web UI and the REST API remember, over all stages.',
    default: '100000',
    parse: wholeNumber(1),
  }),
  retainedDeadExecutors: setting({
    name: 'spark.ui.retainedDeadExecutors',
    description: 'How many removed executors the web UI and the REST API remember.',
    default: '100',
    parse: wholeNumber(0),
  }),
  showConsoleProgress: setting({
    name: 'spark.ui.showConsoleProgress',
    description: 'When standard error is a terminal, draw progress bars there for stages that last over a second.',
    default: 'true',
    parse: flag,
  }),
  stageSeries: setting({
    name: 'hibana.metrics.maxStages',
    description: 'How many running and recent stages have series of their own at `/metrics`.',
    default: '50',
    parse: wholeNumber(0, 1000),
  }),
  eventLogEnabled: setting({
    name: 'spark.eventLog.enabled',
    description: 'Write an event log, for `hibana history`.',
    default: 'false',
    parse: flag,
  }),
  eventLogDir: setting({
    name: 'spark.eventLog.dir',
    description: 'The folder for event logs: local, on a volume, on S3 or on HDFS. It is made if it is missing.',
    default: 'file:///tmp/spark-events',
    parse: text,
  }),
  redactionPattern: setting({
    name: 'spark.redaction.regex',
    description: 'Also mask settings whose name or value matches this, in any case. The usual secrets always are.',
    parse: pattern,
  }),
  logLevel: setting({
    name: 'spark.log.level',
    description: '`debug`, `info`, `warn`, `error` or `off`. Unless set: `info` in a pod, `warn` elsewhere.',
    parse: logLevel,
  }),
};

/** Gives `/a/b`, or nothing for the root. */
function pathPrefix(value: string): string {
  if (!/^[\w.~@/-]*$/.test(value)) throw new Error('a path such as /spark/rides');
  const segments = value.split('/').filter((segment) => segment !== '');
  return segments.map((segment) => `/${segment}`).join('');
}

function pattern(value: string): RegExp {
  try {
    // Patterns written for Spark begin with Java's flag for ignoring case.
    return new RegExp(value.replace(/^\(\?i\)/, ''), 'i');
  } catch (cause) {
    throw new Error('a regular expression', { cause });
  }
}

function logLevel(value: string): LogLevel {
  const level = oneOf('all', 'trace', 'debug', 'info', 'warn', 'error', 'fatal', 'off')(value);
  if (level === 'all' || level === 'trace') return 'debug';
  return level === 'fatal' ? 'error' : level;
}
