// The settings by which the operator sizes a run, and by which its driver asks for more or less.
import { UsageError } from '../common/errors.ts';
import { executorInstances } from '../settings/executor-settings.ts';
import { bytes, flag, milliseconds, wholeNumber } from '../settings/parsers.ts';
import { type Conf, setting } from '../settings/setting.ts';

export const controlSettings = {
  driverCores: setting({
    name: 'spark.driver.cores',
    description: "On Kubernetes, the driver pod's cores.",
    default: '1',
    parse: wholeNumber(1),
  }),
  driverMemory: setting({
    name: 'spark.driver.memory',
    description: "On Kubernetes, the driver's heap.",
    default: '1g',
    parse: bytes('m'),
  }),
  driverMemoryOverhead: setting({
    name: 'spark.driver.memoryOverhead',
    description: "On Kubernetes, the driver pod's extra memory. See `memoryOverhead` in [resources.md](resources.md).",
    parse: bytes('m'),
  }),
  executorMemoryOverhead: setting({
    name: 'spark.executor.memoryOverhead',
    description: "On Kubernetes, an executor pod's extra memory. See `memoryOverhead` in [resources.md](resources.md).",
    parse: bytes('m'),
  }),
  maxExecutorFailures: setting({
    name: 'spark.executor.maxNumFailures',
    description:
      'On Kubernetes, the application fails when so many executors have crashed or left unasked. The default is twice their number, and at least 6.',
    parse: wholeNumber(1),
  }),
  executorFailureMemory: setting({
    name: 'spark.executor.failuresValidityInterval',
    description: 'The count of failed executors starts again from zero after so long without a failure.',
    default: '10min',
    parse: milliseconds('ms'),
  }),
  dynamicAllocation: setting({
    name: 'spark.dynamicAllocation.enabled',
    description: 'On Kubernetes, adds executors while tasks wait, and releases idle ones.',
    default: 'false',
    parse: flag,
  }),
  initialExecutors: setting({
    name: 'spark.dynamicAllocation.initialExecutors',
    description: 'The run starts with the largest of this, the minimum and `spark.executor.instances`.',
    default: '0',
    parse: wholeNumber(0),
  }),
  minExecutors: setting({
    name: 'spark.dynamicAllocation.minExecutors',
    description: 'The smallest number of executors.',
    default: '0',
    parse: wholeNumber(0),
  }),
  maxExecutors: setting({
    name: 'spark.dynamicAllocation.maxExecutors',
    description: 'The largest number of executors. The default is the most that the operator allows.',
    parse: wholeNumber(1),
  }),
  backlogTimeout: setting({
    name: 'spark.dynamicAllocation.schedulerBacklogTimeout',
    description: 'Each time that tasks have waited so long, executors are added: one, then two, then four.',
    default: '1s',
    parse: milliseconds(),
  }),
  idleTimeout: setting({
    name: 'spark.dynamicAllocation.executorIdleTimeout',
    description: 'An executor that is idle so long hands its data to its peers and leaves.',
    default: '60s',
    parse: milliseconds(),
  }),
  shuffleTracking: setting({
    name: 'spark.dynamicAllocation.shuffleTracking.enabled',
    description:
      'Keeps the last executor for `spark.dynamicAllocation.shuffleTracking.timeout` while it holds shuffle or cached data.',
    default: 'true',
    parse: flag,
  }),
  shuffleTrackingTimeout: setting({
    name: 'spark.dynamicAllocation.shuffleTracking.timeout',
    description:
      'How long the last executor may be idle while it holds data. Its data is then computed again if needed. The default is the idle timeout.',
    parse: milliseconds('ms'),
  }),
};

export interface ExecutorRange {
  isDynamic: boolean;
  min: number;
  initial: number;
  max: number;
}

export function executorRange(conf: Conf): ExecutorRange {
  const instances = executorInstances.read(conf);
  if (!controlSettings.dynamicAllocation.read(conf)) {
    return { isDynamic: false, min: instances, initial: instances, max: instances };
  }
  const min = controlSettings.minExecutors.read(conf);
  const max = controlSettings.maxExecutors.read(conf) ?? Infinity;
  if (min > max) throw new UsageError(`Dynamic allocation has a minimum of ${min} executors and a maximum of ${max}.`);
  const given = executorInstances.name in conf ? instances : 0;
  const initial = Math.min(max, Math.max(min, given, controlSettings.initialExecutors.read(conf)));
  return { isDynamic: true, min, initial, max };
}
