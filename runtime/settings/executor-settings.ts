import { LONGEST_TIMER_MS } from '../common/back-off.ts';
import { bytes, flag, milliseconds, wholeNumber } from './parsers.ts';
import { type Conf, type Parser, setting } from './setting.ts';

const LEAST_MEMORY_BYTES = 64 * 2 ** 20;

const memorySize: Parser<number> = (text) => {
  const size = bytes('m')(text);
  if (size < LEAST_MEMORY_BYTES) throw new Error('a size of 64m or more');
  return size;
};

const timerDuration: Parser<number> = (text) => {
  const duration = milliseconds()(text);
  if (duration <= 0 || duration > LONGEST_TIMER_MS) throw new Error('a duration above zero and under 24 days');
  return duration;
};

const folderList: Parser<string[]> = (text) => {
  const folders = text.split(',').map((folder) => folder.trim());
  if (folders.includes('')) throw new Error('one folder, or several with commas between them');
  return folders;
};

export const executorMemory = setting({
  name: 'spark.executor.memory',
  description:
    "One executor's budget for tasks and cache. Under `local[N]` the default is 2g a thread, at least 4g, and at most half of the machine's memory.",
  parse: memorySize,
});

export const executorCores = setting({
  name: 'spark.executor.cores',
  description: 'The tasks that an executor pod runs at once. The operator sets it from the manifest.',
  default: '1',
  parse: wholeNumber(1),
});

export const executorInstances = setting({
  name: 'spark.executor.instances',
  description: 'The executor pods that the application starts with. The operator sets it from the manifest.',
  default: '1',
  parse: wholeNumber(0),
});

export const localFolders = setting({
  name: 'spark.local.dir',
  description:
    "Folders for shuffle, spill and cache files, with commas between them. The default is the system's temporary folder.",
  parse: folderList,
});

const heartbeatInterval = setting({
  name: 'spark.executor.heartbeatInterval',
  description: 'How often an executor reports to the driver. At most a quarter of `spark.network.timeout` is used.',
  default: '1s',
  parse: timerDuration,
});

export const networkTimeout = setting({
  name: 'spark.network.timeout',
  description: 'How long an executor may be silent before it is given up and replaced.',
  default: '20s',
  parse: timerDuration,
});

export const killTimeout = setting({
  name: 'spark.task.reaper.killTimeout',
  description: 'How long a cancelled task has to stop by itself before its thread is ended.',
  default: '1s',
  parse: timerDuration,
});

export const maxBytesInFlight = setting({
  name: 'spark.reducer.maxSizeInFlight',
  description:
    "The most that a task fetches ahead from other executors. At most an eighth of the task's memory is used.",
  default: '48m',
  parse: bytes('m'),
});

export const periodicGcInterval = setting({
  name: 'spark.cleaner.periodicGC.interval',
  description:
    'The longest time between the garbage collections that the driver forces, to find shuffles and caches that no RDD needs any more. 0 turns them off.',
  default: '1min',
  parse: (text) => (milliseconds()(text) === 0 ? 0 : timerDuration(text)),
});

export const varyTaskMemory = setting({
  name: 'hibana.testing.varyTaskMemory',
  description:
    'For fault tests: gives each task attempt a different, small share of memory, so that it spills at other points.',
  default: 'false',
  parse: flag,
});

export const executorSettings = {
  executorMemory,
  executorCores,
  executorInstances,
  localFolders,
  heartbeatInterval,
  networkTimeout,
  killTimeout,
  maxBytesInFlight,
  varyTaskMemory,
};

/** The time between heartbeats, shortened if need be so that several fit in the timeout. */
export function heartbeatPeriodMs(conf: Conf): number {
  return Math.min(heartbeatInterval.read(conf), networkTimeout.read(conf) / 4);
}
