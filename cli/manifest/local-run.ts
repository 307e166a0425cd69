import type { ApplicationSpec, SparkApplication } from '../../crds/application.ts';
import { ignoredFields } from '../../crds/ignored-fields.ts';
import type { RoleSpec } from '../../crds/role.ts';
import { settingsOf } from '../../crds/spec-settings.ts';
import { executorCores, executorInstances, executorMemory } from '../../runtime/settings/executor-settings.ts';
import type { Conf } from '../../runtime/settings/setting.ts';
import { localPathOf } from '../launch/open-program.ts';
import { StandIns, type Machine } from './stand-ins.ts';

/** How to run an application on one machine. */
export interface LocalRun {
  /** Where the program is. Undefined if it is inline. */
  location?: string;
  args: string[];
  conf: Conf;
  environment: Record<string, string>;
  warnings: string[];
}

/** What the command line gave. It is meant for this machine, so its paths are left as they are. */
export interface Overrides {
  args: string[];
  conf: Conf;
}

export function planLocalRun({ metadata, spec }: SparkApplication, overrides: Overrides, machine: Machine): LocalRun {
  const standIns = new StandIns(spec, machine);
  const localized = (values: Record<string, string>): Record<string, string> =>
    Object.fromEntries(Object.entries(values).map(([name, value]) => [name, standIns.text(value)]));

  const fromManifest = Object.entries(settingsOf(spec)).filter(
    ([name, value]) => !Object.hasOwn(overrides.conf, name) && (name !== 'spark.master' || value.startsWith('local')),
  );
  const conf = {
    'spark.app.name': metadata.name ?? metadata.generateName ?? 'hibana',
    ...localized(Object.fromEntries(fromManifest)),
    ...overrides.conf,
  };

  const path = spec.mainApplicationFile && localPathOf(spec.mainApplicationFile);
  return {
    location: path ? standIns.program(path) : spec.mainApplicationFile,
    args: overrides.args.length > 0 ? overrides.args : (spec.arguments ?? []).map((text) => standIns.text(text)),
    conf: { ...conf, ...threadsForExecutors(conf, machine.cores), ...overrides.conf },
    environment: localized(environmentOf(spec)),
    warnings: warningsFor(spec, machine),
  };
}

/**
 * Turns the executors into settings: a thread for each of their cores, as far as the machine has cores, and their
 * memory for those threads.
 */
function threadsForExecutors(conf: Conf, machineCores: number): Conf {
  if (!(executorInstances.name in conf) || 'spark.master' in conf) return {};
  // An application with dynamic allocation may start with no executors.
  const instances = Math.max(executorInstances.read(conf), 1);
  const cores = executorCores.read(conf);
  const threads = Math.min(instances * cores, machineCores);
  const master = { 'spark.master': `local[${threads}]` };
  const memory = executorMemory.read(conf);
  if (memory === undefined || threads <= cores) return master;
  return { ...master, 'spark.executor.memory': `${Math.ceil((memory * Math.ceil(threads / cores)) / 2 ** 20)}m` };
}

/** The roles that the one process plays. The driver comes last, so that its value holds where they differ. */
function rolesOf(spec: ApplicationSpec): RoleSpec[] {
  return [spec.executor ?? {}, spec.driver ?? {}];
}

function environmentOf(spec: ApplicationSpec): Record<string, string> {
  const environment: Record<string, string> = spec.proxyUser ? { HADOOP_PROXY_USER: spec.proxyUser } : {};
  for (const role of rolesOf(spec)) {
    Object.assign(environment, role.envVars);
    for (const { name, value } of role.env ?? []) {
      if (typeof value === 'string') environment[name] = value;
    }
  }
  return environment;
}

function warningsFor(spec: ApplicationSpec, machine: Machine): string[] {
  const roles = rolesOf(spec);
  const unsetVariables = roles
    .flatMap((role) => [
      ...(role.env ?? []).filter((variable) => variable.valueFrom).map((variable) => variable.name),
      ...Object.keys(role.envSecretKeyRefs ?? {}),
    ])
    .filter((name) => machine.environment[name] === undefined);
  const onlyInCluster = [
    ...new Set(unsetVariables.map((name) => `the variable ${name}`)),
    ...(['envFrom', 'configMaps', 'secrets', 'initContainers', 'sidecars', 'template'] as const).filter((field) =>
      roles.some((role) => role[field] !== undefined),
    ),
    ...(spec.sparkConfigMap ? ['sparkConfigMap'] : []),
    ...(spec.hadoopConfigMap && !machine.environment.HADOOP_CONF_DIR ? ['hadoopConfigMap'] : []),
  ];

  const warnings: string[] = [];
  const ignored = ignoredFields(spec);
  if (ignored.length > 0) warnings.push(`These fields do nothing in Hibana: ${ignored.join(', ')}.`);
  if (onlyInCluster.length > 0)
    warnings.push(`Only a cluster supplies these, so the run goes without: ${onlyInCluster.join(', ')}.`);
  return warnings;
}
