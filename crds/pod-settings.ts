// Spark's `spark.kubernetes.*` settings. Each one that Hibana reads is turned into the matching field of the spec.
import type { Conf } from '../runtime/settings/setting.ts';
import { UsageError } from '../runtime/common/errors.ts';
import type { ApplicationSpec } from './application.ts';
import type { Role } from './names.ts';
import type { RoleSpec } from './role.ts';

/** The prefix of the settings that become the executors' environment variables. */
export const EXECUTOR_VARIABLES = 'spark.executorEnv.';

const PREFIX = 'spark.kubernetes.';
const KERBEROS_FOLDER = '/etc/hibana/kerberos';
const TOKEN_FOLDER = '/etc/hibana/hadoop-tokens';
const PULL_POLICIES = ['Always', 'IfNotPresent', 'Never'] as const;

/** The names that have an effect, after the prefix. One that ends in a dot stands for all that start with it. */
const NAMES_READ = [
  'container.image',
  'container.image.pullPolicy',
  'container.image.pullSecrets',
  'memoryOverheadFactor',
  'node.selector.',
  'scheduler.name',
  'hadoop.configMapName',
  'kerberos.krb5.configMapName',
  'kerberos.krb5.path',
  'kerberos.tokenSecret.name',
  'kerberos.tokenSecret.itemKey',
  'driverEnv.',
  'driver.service.label.',
  'driver.service.annotation.',
  'executor.deleteOnTermination',
  ...['driver', 'executor'].flatMap((role) => [
    `authenticate.${role}.serviceAccountName`,
    ...['container.image', 'request.cores', 'limit.cores', 'scheduler.name'].map((name) => `${role}.${name}`),
    ...['label', 'annotation', 'node.selector', 'secrets', 'secretKeyRef', 'volumes'].map((name) => `${role}.${name}.`),
  ]),
];

/** The options of `ROLE.volumes.TYPE.NAME.` that have an effect, for each type of volume. */
const VOLUME_OPTIONS: Record<string, string[]> = {
  persistentVolumeClaim: ['claimName', 'storageClass', 'sizeLimit'],
  hostPath: ['path', 'type'],
  emptyDir: ['medium', 'sizeLimit'],
  nfs: ['server', 'path'],
};
const MOUNT_OPTIONS = ['path', 'subPath', 'readOnly'];

/** The `spark.kubernetes.*` settings among these that have no effect. */
export function ignoredPodSettings(conf: Conf): string[] {
  const isRead = (name: string): boolean =>
    NAMES_READ.some((read) => (read.endsWith('.') ? name.startsWith(PREFIX + read) : name === PREFIX + read));
  return Object.keys(conf).filter((name) => name.startsWith(PREFIX) && (!isRead(name) || isUnknownVolumeOption(name)));
}

function isUnknownVolumeOption(name: string): boolean {
  const [, type, group, option] = /^\w+\.volumes\.(\w+)\.[^.]+\.([^.]+)\.?(.*)$/.exec(name.slice(PREFIX.length)) ?? [];
  // A volume of an unknown type is refused, not ignored.
  if (!Object.hasOwn(VOLUME_OPTIONS, type)) return false;
  if (group === 'mount') return !MOUNT_OPTIONS.includes(option);
  return group !== 'options' || !VOLUME_OPTIONS[type].includes(option);
}

/** Gives the spec with the settings written into its fields. A field that the spec states wins. */
export function withPodSettings(spec: ApplicationSpec, conf: Conf): ApplicationSpec {
  const pullSecrets = conf[`${PREFIX}container.image.pullSecrets`]?.split(',').map((name) => name.trim());
  const driver = {
    ...spec.driver,
    ...roleFields('driver', spec, conf),
    serviceLabels: { ...under(conf, `${PREFIX}driver.service.label.`), ...spec.driver?.serviceLabels },
    serviceAnnotations: { ...under(conf, `${PREFIX}driver.service.annotation.`), ...spec.driver?.serviceAnnotations },
  };
  const executor = { ...spec.executor, ...roleFields('executor', spec, conf) };
  executor.serviceAccount ??= accountInTemplate(executor) ?? driver.serviceAccount ?? accountInTemplate(driver);
  return {
    ...spec,
    imagePullPolicy: spec.imagePullPolicy ?? pullPolicy(conf),
    imagePullSecrets: spec.imagePullSecrets ?? pullSecrets?.filter((name) => name !== ''),
    hadoopConfigMap: spec.hadoopConfigMap ?? conf[`${PREFIX}hadoop.configMapName`],
    driver: withKerberosConfiguration(driver, conf),
    executor,
  };
}

function roleFields(role: Role, spec: ApplicationSpec, conf: Conf): RoleSpec {
  const fields: RoleSpec = spec[role] ?? {};
  const own = `${PREFIX}${role}.`;
  const secrets = Object.entries(under(conf, `${own}secrets.`)).map(([name, path]) => ({ name, path }));
  const token = tokenSecret(conf);
  if (token) secrets.push({ name: token.name, path: TOKEN_FOLDER });
  return {
    labels: { ...under(conf, `${own}label.`), ...spec.labels, ...fields.labels },
    annotations: { ...under(conf, `${own}annotation.`), ...fields.annotations },
    nodeSelector: {
      ...under(conf, `${PREFIX}node.selector.`),
      ...under(conf, `${own}node.selector.`),
      ...spec.nodeSelector,
      ...fields.nodeSelector,
    },
    envVars: {
      ...(token && { HADOOP_TOKEN_FILE_LOCATION: `${TOKEN_FOLDER}/${token.key}` }),
      ...under(conf, role === 'driver' ? `${PREFIX}driverEnv.` : EXECUTOR_VARIABLES),
      ...fields.envVars,
    },
    envSecretKeyRefs: { ...secretKeyRefs(conf, `${own}secretKeyRef.`), ...fields.envSecretKeyRefs },
    secrets: [...secrets.filter(({ path }) => !isMounted(fields, path)), ...(fields.secrets ?? [])],
    serviceAccount: fields.serviceAccount ?? conf[`${PREFIX}authenticate.${role}.serviceAccountName`],
    schedulerName: fields.schedulerName ?? conf[`${own}scheduler.name`] ?? conf[`${PREFIX}scheduler.name`],
  };
}

/** Only the driver talks to Kerberos. Its executors get tokens from it. */
function withKerberosConfiguration<T extends RoleSpec>(driver: T, conf: Conf): T {
  const name = conf[`${PREFIX}kerberos.krb5.configMapName`];
  const file = name ? `${KERBEROS_FOLDER}/krb5.conf` : conf[`${PREFIX}kerberos.krb5.path`];
  if (!file) return driver;
  const configMaps = [...(driver.configMaps ?? []), ...(name ? [{ name, path: KERBEROS_FOLDER }] : [])];
  return { ...driver, configMaps, envVars: { KRB5_CONFIG: file, ...driver.envVars } };
}

function tokenSecret(conf: Conf): { name: string; key: string } | undefined {
  const prefix = `${PREFIX}kerberos.tokenSecret.`;
  const { name, itemKey: key } = under(conf, prefix);
  if (name && key) return { name, key };
  if (name || key) throw new UsageError(`Set both ${prefix}name and ${prefix}itemKey, or neither.`);
  return undefined;
}

function secretKeyRefs(conf: Conf, prefix: string): RoleSpec['envSecretKeyRefs'] {
  const references = Object.entries(under(conf, prefix)).map(([variable, value]) => {
    const [, name, key] = /^([^:]+):([^:]+)$/.exec(value.trim()) ?? [];
    if (!name) throw new UsageError(`Setting ${prefix}${variable}: expected SECRET:KEY.`);
    return [variable, { name, key }] as const;
  });
  return Object.fromEntries(references);
}

function pullPolicy(conf: Conf): ApplicationSpec['imagePullPolicy'] {
  const name = `${PREFIX}container.image.pullPolicy`;
  const policy = PULL_POLICIES.find((known) => known === conf[name]?.trim());
  if (policy || conf[name] === undefined) return policy;
  throw new UsageError(`Setting ${name} is "${conf[name]}": expected one of ${PULL_POLICIES.join(', ')}.`);
}

function isMounted({ secrets = [], volumeMounts = [] }: RoleSpec, path: string): boolean {
  return secrets.some((secret) => secret.path === path) || volumeMounts.some(({ mountPath }) => mountPath === path);
}

function accountInTemplate({ template }: RoleSpec): string | undefined {
  const pod = template?.spec as { serviceAccountName?: string; serviceAccount?: string } | undefined;
  return pod?.serviceAccountName ?? pod?.serviceAccount;
}

/** The settings that start with `prefix`, by the rest of their names. */
function under(conf: Conf, prefix: string): Record<string, string> {
  const settings = Object.entries(conf).filter(([name]) => name.startsWith(prefix));
  return Object.fromEntries(settings.map(([name, value]) => [name.slice(prefix.length), value]));
}
