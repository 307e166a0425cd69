// A bad default must stop the operator that brings it from starting. The replica before it then goes on serving.
import { z } from 'zod';
import { cpuQuantity } from '../crds/fields.ts';
import { ignoredPodSettings, withPodSettings } from '../crds/pod-settings.ts';
import { SETTINGS_BY_SUBJECT } from '../runtime/actions/known-settings.ts';
import { UsageError } from '../runtime/common/errors.ts';
import { log } from '../runtime/common/log.ts';
import { splitAddress, withNames } from './application/manifests/web-ui.ts';
import { annotationsSchema, type Defaults, nameSchema, podDefaultsSchema } from './application/run/defaults.ts';
import { runSettings } from './application/run/settings.ts';

const filledInSchema = z.string().regex(/^[^{}]*$/, 'the only placeholders are {{$appName}} and {{$appNamespace}}');
const hostSchema = filledInSchema.transform((host) => host.replace(/^\*\./, '')).pipe(nameSchema);
const urlSchema = filledInSchema.transform((address) => splitAddress(address).host).pipe(hostSchema);
const tlsSchema = z.array(
  z.strictObject({ hosts: z.array(hostSchema).optional(), secretName: filledInSchema.pipe(nameSchema).optional() }),
);
const SAMPLE_APPLICATION = { name: 'name', namespace: 'namespace' };

/** Throws a UsageError that names the chart's value. */
export function checkDefaults(defaults: Defaults): void {
  requireShape('jobs.pods', podDefaultsSchema, defaults.pods);
  requireShape('jobs.defaultCoreRequest', cpuQuantity, defaults.defaultCoreRequest);
  requireShape('jobs.ingress.annotations', annotationsSchema, defaults.ingressAnnotations);
  requireShape('jobs.ingress.urlFormat', urlSchema, withNames(defaults.ingressUrlFormat, SAMPLE_APPLICATION));
  requireShape('jobs.ingress.className', nameSchema, defaults.ingressClass);
  requireShape('jobs.ingress.tls', tlsSchema, withNames(defaults.ingressTls, SAMPLE_APPLICATION));
  try {
    checkSettings(defaults);
  } catch (cause) {
    if (!(cause instanceof UsageError)) throw cause;
    throw new UsageError(`The default jobs.sparkConf cannot be used. ${cause.message}`, { cause });
  }
  const ignored = ignoredPodSettings(defaults.conf);
  if (ignored.length > 0) log.warn(`Hibana ignores these settings of jobs.sparkConf: ${ignored.join(', ')}.`);
}

function checkSettings(defaults: Defaults): void {
  for (const setting of Object.values(SETTINGS_BY_SUBJECT).flat()) setting.read(defaults.conf);
  const spec = withPodSettings({}, defaults.conf);
  runSettings(spec, defaults);
  for (const role of ['driver', 'executor'] as const) {
    const { annotations, nodeSelector, labels = {} } = spec[role] ?? {};
    const filledIn = Object.entries(labels).map(([name, value]) => [name, value.replace(/\{\{\w+_ID\}\}/g, '1')]);
    const pod = { annotations, nodeSelector, labels: Object.fromEntries(filledIn) as object };
    requireShape(`spark.kubernetes.${role}`, podDefaultsSchema, pod);
  }
}

function requireShape(name: string, schema: z.ZodType, value: unknown): void {
  const [issue] = schema.optional().safeParse(value).error?.issues ?? [];
  if (!issue) return;
  const { message } = issue.code === 'invalid_key' ? issue.issues[0] : issue;
  throw new UsageError(`The default ${[name, ...issue.path].join('.')} is not valid: ${message}.`);
}
