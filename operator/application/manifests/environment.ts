import type { Role } from '../../../crds/names.ts';
import type { RoleSpec } from '../../../crds/role.ts';
import { EXECUTOR_VARIABLES } from '../../../crds/pod-settings.ts';
import { withoutPodSettings } from '../../../crds/spec-settings.ts';
import { DEFAULT_GRACE_SECONDS, POD_VARIABLES } from '../../../runtime/pod/environment.ts';
import type { Conf } from '../../../runtime/settings/setting.ts';
import { RUN_SETTINGS } from '../run/defaults.ts';
import { applicationId, type Run } from '../run/run.ts';
import { joinBy, type Template, type Variable } from '../run/template.ts';
import { ingressAddress } from './web-ui.ts';

export const FOLDERS = { hadoop: '/etc/hadoop/conf', spark: '/etc/spark/conf' };
export const INLINE_PROGRAM = '/hibana/main.ts';

const DEFAULT_METRICS_PORT = 8090;

const SECRET_VARIABLES = {
  GCPServiceAccount: { name: 'GOOGLE_APPLICATION_CREDENTIALS', file: 'key.json' },
  HadoopDelegationToken: { name: 'HADOOP_TOKEN_FILE_LOCATION', file: 'hadoop.token' },
  KerberosKeytab: { name: 'KRB5_CLIENT_KTNAME', file: 'krb5.keytab' },
};

export interface PodOfRun {
  run: Run;
  role: Role;
  fields: RoleSpec;
  template: Template;
  executorId?: number;
  slot: number;
  inheritsScratch?: boolean;
  avoidedNodes: string[];
}

/** Escapes text for an argument or a variable, where Kubernetes expands `$(NAME)` and reads `$$` as `$`. */
export function literal(text: string): string {
  return text.replaceAll('$', () => '$$');
}

/** The settings in a container's variables, as `environmentOf` wrote them. */
export function confIn(variables: Variable[]): Conf | undefined {
  const json = variables.find(({ name }) => name === POD_VARIABLES.conf)?.value;
  return typeof json === 'string' ? (JSON.parse(json.replaceAll('$$', () => '$')) as Conf) : undefined;
}

export function graceSeconds({ fields, template }: PodOfRun): number {
  return fields.terminationGracePeriodSeconds ?? template.spec.terminationGracePeriodSeconds ?? DEFAULT_GRACE_SECONDS;
}

export function metricsPort({ run, role }: PodOfRun): number {
  if (role === 'driver') return run.settings.uiPort;
  return run.application.spec.monitoring?.prometheus?.port ?? DEFAULT_METRICS_PORT;
}

export function environmentOf(pod: PodOfRun): Variable[] {
  const { fields, template } = pod;
  const users = joinBy<Variable>(
    'name',
    template.main.env,
    Object.entries(fields.envVars ?? {}).map(([name, value]) => ({ name, value })),
    Object.entries(fields.envSecretKeyRefs ?? {}).map(([name, secretKeyRef]) => ({
      name,
      valueFrom: { secretKeyRef },
    })),
    fields.env,
  );
  return joinBy('name', literals(pointersToFiles(pod)), users, nodeOptions(pod, users), literals(ownValues(pod)), [
    { name: POD_VARIABLES.podIp, valueFrom: { fieldRef: { fieldPath: 'status.podIP' } } },
    { name: POD_VARIABLES.nodeName, valueFrom: { fieldRef: { fieldPath: 'spec.nodeName' } } },
  ]);
}

type Values = Record<string, string | number | undefined>;

function literals(values: Values): Variable[] {
  return Object.entries(values).flatMap(([name, value]) =>
    value === undefined ? [] : [{ name, value: literal(String(value)) }],
  );
}

function pointersToFiles({ run, fields }: PodOfRun): Values {
  const { spec } = run.application;
  const values: Values = {
    HADOOP_CONF_DIR: spec.hadoopConfigMap && FOLDERS.hadoop,
    SPARK_CONF_DIR: spec.sparkConfigMap && FOLDERS.spark,
  };
  for (const { path, secretType = 'Generic' } of fields.secrets ?? []) {
    if (secretType !== 'Generic')
      values[SECRET_VARIABLES[secretType].name] = `${path}/${SECRET_VARIABLES[secretType].file}`;
  }
  return values;
}

/** Leaves out the settings that the operator has turned into parts of the pods. The program would call them unknown. */
function settingsForProgram({ settings }: Run): Conf {
  const entries = Object.entries(withoutPodSettings(settings.conf));
  return Object.fromEntries(entries.filter(([name]) => !name.startsWith(EXECUTOR_VARIABLES)));
}

function ownValues(pod: PodOfRun): Values {
  const { run, role, executorId } = pod;
  const { metadata, spec } = run.application;
  const { scratchFolders, onDemand } = run.settings[role].storage;
  const conf = {
    'spark.app.name': metadata.name,
    'spark.ui.proxyBase': ingressAddress(run)?.path || undefined,
    ...settingsForProgram(run),
    'spark.master': 'k8s',
    'spark.app.id': applicationId(run.id),
    'spark.local.dir': scratchFolders.join(','),
    [RUN_SETTINGS.applicationUid]: metadata.uid,
    [RUN_SETTINGS.number]: String(run.number),
  };
  const common = {
    [POD_VARIABLES.conf]: JSON.stringify(conf),
    HIBANA_APPLICATION: metadata.name,
    HIBANA_NAMESPACE: metadata.namespace,
    HIBANA_PROGRAM: spec.mainApplicationSource && INLINE_PROGRAM,
    HADOOP_PROXY_USER: spec.proxyUser,
  };
  if (role === 'driver') return common;
  return {
    ...common,
    [POD_VARIABLES.executorId]: executorId,
    [POD_VARIABLES.graceSeconds]: graceSeconds(pod),
    [POD_VARIABLES.metricsPort]: metricsPort(pod),
    [POD_VARIABLES.scratchIsReused]: onDemand.length > 0 ? 'true' : undefined,
  };
}

/**
 * Gives NODE_OPTIONS. Only the driver gets a heap limit there, because it would override the limit that an executor
 * sets for each of its threads.
 */
function nodeOptions({ run, role, fields }: PodOfRun, users: Variable[]): Variable[] {
  const name = 'NODE_OPTIONS';
  const usersOwn = users.find((variable) => variable.name === name);
  if (usersOwn?.valueFrom) return [];
  const heap = role === 'driver' && `--max-old-space-size=${run.settings.driver.memoryMiB}`;
  const value = [heap, usersOwn?.value as string | undefined, fields.nodeOptions].filter(Boolean).join(' ');
  return value === '' ? [] : [{ name, value }];
}
