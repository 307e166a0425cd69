// Works out a run's settings from its spec and the operator's defaults.
import type { ApplicationSpec } from '../../../crds/application.ts';
import { MAX_EXECUTORS, type Role } from '../../../crds/names.ts';
import { allSettingsOf } from '../../../crds/spec-settings.ts';
import { executorCores, executorMemory, localFolders } from '../../../runtime/settings/executor-settings.ts';
import { controlSettings, type ExecutorRange, executorRange } from '../../../runtime/pod/settings.ts';
import { bytes, decimal, flag } from '../../../runtime/settings/parsers.ts';
import { type Conf, setting } from '../../../runtime/settings/setting.ts';
import { UsageError } from '../../../runtime/common/errors.ts';
import { statusSettings } from '../../../runtime/status/model/settings.ts';
import type { RunDefaults } from './defaults.ts';
import { readQuantity } from './quantity.ts';
import { type Storage, storageOf } from './storage.ts';
import { type Container, templateOf } from './template.ts';

export interface RoleSettings {
  image: string;
  cpuRequest: string;
  cpuLimit?: string;
  memoryMiB: number;
  memoryRequestMiB: number;
  memoryLimitMiB: number;
  storage: Storage;
}

export interface RunSettings {
  conf: Conf;
  driver: RoleSettings;
  executor: RoleSettings;
  executors: ExecutorRange;
  maxExecutorFailures?: number;
  executorFailureMemoryMs: number;
  uiPort: number;
}

const LEAST_OVERHEAD_MIB = 384;
const LEAST_MEMORY_MIB = 64;

const overheadFactor = setting({
  name: 'spark.kubernetes.memoryOverheadFactor',
  description: 'As spec.memoryOverheadFactor.',
  default: '0.1',
  parse: decimal(0),
});

const deleteOnTermination = setting({
  name: 'spark.kubernetes.executor.deleteOnTermination',
  description: 'As spec.executor.deleteOnTermination.',
  default: 'true',
  parse: flag,
});

/** The application's settings, laid over the defaults. */
export function confOf(spec: ApplicationSpec, defaults: RunDefaults): Conf {
  return { [executorMemory.name]: '1g', ...defaults.conf, ...allSettingsOf(spec) };
}

/** Throws a UsageError for a mistake that the schema cannot see, such as one inside `sparkConf`. */
export function runSettings(spec: ApplicationSpec, defaults: RunDefaults): RunSettings {
  const conf = confOf(spec, defaults);
  const executors = executorRange(conf);
  deleteOnTermination.read(conf);
  if (executors.initial > MAX_EXECUTORS || executors.max < 1) {
    throw new UsageError(`An application may have 1 to ${MAX_EXECUTORS} executors, not ${executors.initial}.`);
  }
  return {
    conf,
    driver: roleSettings('driver', spec, conf, defaults),
    executor: roleSettings('executor', spec, conf, defaults),
    executors: { ...executors, max: Math.min(executors.max, MAX_EXECUTORS) },
    maxExecutorFailures: controlSettings.maxExecutorFailures.read(conf),
    executorFailureMemoryMs: controlSettings.executorFailureMemory.read(conf),
    uiPort: statusSettings.uiPort.read(conf) || Number(statusSettings.uiPort.default),
  };
}

/**
 * Whether ended executors' pods stay for their logs. It never throws, since a run that failed for a bad value is
 * cleaned up too.
 */
export function keepsEndedExecutors(spec: ApplicationSpec, defaults: RunDefaults): boolean {
  try {
    return !deleteOnTermination.read(confOf(spec, defaults));
  } catch {
    return false;
  }
}

const SIZING = {
  driver: {
    cores: controlSettings.driverCores,
    memory: controlSettings.driverMemory,
    overhead: controlSettings.driverMemoryOverhead,
  },
  executor: { cores: executorCores, memory: executorMemory, overhead: controlSettings.executorMemoryOverhead },
};

function roleSettings(role: Role, spec: ApplicationSpec, conf: Conf, defaults: RunDefaults): RoleSettings {
  const { main } = templateOf(role, spec[role] ?? {});
  const ownImage = conf[`spark.kubernetes.${role}.container.image`];
  const templateMounts = defaults.isFromFirstRelease ? [] : (main.volumeMounts ?? []);
  return {
    image: ownImage ?? conf['spark.kubernetes.container.image'] ?? main.image ?? defaults.runtimeImage,
    ...cpuOf(role, main, conf, defaults),
    ...memoryOf(role, spec, conf),
    storage: storageOf(role, spec, conf, { localFolders: localFolders.read(conf), templateMounts }),
  };
}

function cpuOf(
  role: Role,
  { resources }: Container,
  conf: Conf,
  defaults: RunDefaults,
): Pick<RoleSettings, 'cpuRequest' | 'cpuLimit'> {
  const cores = SIZING[role].cores.read(conf);
  const usualRequest = String(resources?.requests?.cpu ?? defaults.defaultCoreRequest ?? cores);
  const cpuLimit =
    readQuantity(conf, `spark.kubernetes.${role}.limit.cores`, '500m or 2') ?? resources?.limits?.cpu?.toString();
  const isOverLimit = cpuLimit !== undefined && cpus(usualRequest) > cpus(cpuLimit);
  return {
    cpuRequest:
      readQuantity(conf, `spark.kubernetes.${role}.request.cores`, '500m or 2') ??
      (isOverLimit ? cpuLimit : usualRequest),
    cpuLimit,
  };
}

function memoryOf(
  role: Role,
  spec: ApplicationSpec,
  conf: Conf,
): Pick<RoleSettings, 'memoryMiB' | 'memoryRequestMiB' | 'memoryLimitMiB'> {
  const memoryMiB = mebibytes(SIZING[role].memory.read(conf)!);
  if (memoryMiB < LEAST_MEMORY_MIB) throw new UsageError(`spec.${role}.memory must be ${LEAST_MEMORY_MIB}m or more.`);

  const overhead = SIZING[role].overhead.read(conf);
  const defaultOverheadMiB = Math.max(LEAST_OVERHEAD_MIB, Math.floor(memoryMiB * overheadFactor.read(conf)));
  const memoryRequestMiB = memoryMiB + (overhead === undefined ? defaultOverheadMiB : mebibytes(overhead));
  const limit = spec[role]?.memoryLimit;
  const memoryLimitMiB = Math.max(memoryRequestMiB, limit === undefined ? 0 : mebibytes(bytes('m')(limit)));
  return { memoryMiB, memoryRequestMiB, memoryLimitMiB };
}

function mebibytes(size: number): number {
  return Math.ceil(size / 2 ** 20);
}

function cpus(quantity: string): number {
  return quantity.endsWith('m') ? parseFloat(quantity) / 1000 : parseFloat(quantity);
}
