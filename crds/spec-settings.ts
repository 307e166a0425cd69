import type { Conf } from '../runtime/settings/setting.ts';
import type { ApplicationSpec } from './application.ts';

/** The settings that the program gets when its manifest is run on this machine. */
export function settingsOf(spec: ApplicationSpec): Conf {
  return withoutPodSettings(allSettingsOf(spec));
}

/** Gives `sparkConf` together with the settings that the spec's fields stand for. A field wins. */
export function allSettingsOf(spec: ApplicationSpec): Conf {
  const { driver = {}, executor = {}, dynamicAllocation = {} } = spec;
  const fields = {
    'spark.driver.cores': driver.cores,
    'spark.driver.memory': driver.memory,
    'spark.driver.memoryOverhead': driver.memoryOverhead,
    'spark.executor.instances': executor.instances,
    'spark.executor.cores': executor.cores,
    'spark.executor.memory': executor.memory,
    'spark.executor.memoryOverhead': executor.memoryOverhead,
    'spark.dynamicAllocation.enabled': dynamicAllocation.enabled,
    'spark.dynamicAllocation.initialExecutors': dynamicAllocation.initialExecutors,
    'spark.dynamicAllocation.minExecutors': dynamicAllocation.minExecutors,
    'spark.dynamicAllocation.maxExecutors': dynamicAllocation.maxExecutors,
    'spark.dynamicAllocation.shuffleTracking.enabled': dynamicAllocation.shuffleTrackingEnabled,
    'spark.dynamicAllocation.shuffleTracking.timeout': dynamicAllocation.shuffleTrackingTimeout,
    'spark.kubernetes.container.image': spec.image,
    'spark.kubernetes.memoryOverheadFactor': spec.memoryOverheadFactor,
    'spark.kubernetes.driver.container.image': driver.image,
    'spark.kubernetes.driver.request.cores': driver.coreRequest,
    'spark.kubernetes.driver.limit.cores': driver.coreLimit,
    'spark.kubernetes.executor.container.image': executor.image,
    'spark.kubernetes.executor.request.cores': executor.coreRequest,
    'spark.kubernetes.executor.limit.cores': executor.coreLimit,
    'spark.kubernetes.executor.deleteOnTermination': executor.deleteOnTermination,
  };
  const settings = { ...spec.sparkConf };
  for (const [name, value] of Object.entries(spec.hadoopConf ?? {})) settings[`spark.hadoop.${name}`] = value;
  for (const [name, value] of Object.entries(fields)) {
    if (value !== undefined) settings[name] = String(value);
  }
  return settings;
}

/** Leaves out the `spark.kubernetes.*` settings, which only the operator reads. */
export function withoutPodSettings(settings: Conf): Conf {
  return Object.fromEntries(Object.entries(settings).filter(([name]) => !name.startsWith('spark.kubernetes.')));
}
