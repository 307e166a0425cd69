// What the operator's flags give to every application, and how a run keeps the values that it began with.
import { z } from 'zod';
import type { ApplicationStatus } from '../../../crds/application-status.ts';
import type { ApplicationSpec } from '../../../crds/application.ts';
import { allSettingsOf } from '../../../crds/spec-settings.ts';
import type { Conf } from '../../../runtime/settings/setting.ts';

/** The settings that tell a program which run it is. A save uses them to fence out the runs before it. */
export const RUN_SETTINGS = { applicationUid: 'hibana.run.applicationUid', number: 'hibana.run.number' };

/** The settings that the operator works out for each pod. */
const SETTINGS_OF_THE_POD = ['spark.master', 'spark.app.id', 'spark.local.dir', ...Object.values(RUN_SETTINGS)];

const LABEL_VALUE = '[A-Za-z0-9]([-_.A-Za-z0-9]{0,61}[A-Za-z0-9])?';
const DOMAIN = '[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*';
const key = z.string().regex(new RegExp(`^(${DOMAIN}/)?${LABEL_VALUE}$`), 'expected a key such as example.com/team');
const labels = z.record(key, z.string().regex(new RegExp(`^(${LABEL_VALUE})?$`), 'expected the value of a label'));

/** The name of a Kubernetes object or of a host. An empty one means none. */
export const nameSchema = z
  .string()
  .regex(new RegExp(`^(${DOMAIN})?$`), 'expected lower-case letters, digits, dashes and dots');

export const annotationsSchema = z.record(key, z.string());

const toleration = z
  .strictObject({
    key: key.or(z.literal('')).optional(),
    operator: z.enum(['Exists', 'Equal', 'Lt', 'Gt']).optional(),
    value: z.string().optional(),
    effect: z.enum(['', 'NoSchedule', 'PreferNoSchedule', 'NoExecute']).optional(),
    tolerationSeconds: z.int().optional(),
  })
  .refine(({ key, operator }) => key || operator === 'Exists', 'with no key, the operator must be Exists')
  .refine(({ value, operator }) => !value || operator !== 'Exists', 'the operator Exists takes no value')
  .refine(
    ({ effect, tolerationSeconds }) => tolerationSeconds === undefined || effect === 'NoExecute',
    'tolerationSeconds needs the effect NoExecute',
  );

/** The schema of `jobs.pods`. It is as strict as the API server, which would otherwise refuse the pods of every job. */
export const podDefaultsSchema = z.strictObject({
  labels: labels.optional(),
  annotations: annotationsSchema.optional(),
  nodeSelector: labels.optional(),
  tolerations: z.array(toleration).optional(),
  priorityClassName: nameSchema.optional(),
});

/** The defaults that shape a run's pods. */
export interface RunDefaults {
  runtimeImage: string;
  imagePullPolicy?: string;
  imagePullSecrets: string[];
  defaultCoreRequest?: string;
  conf: Conf;
  pods?: z.output<typeof podDefaultsSchema>;
  /** Gives each driver a PodDisruptionBudget. */
  driverDisruptionBudget?: boolean;
  /** Release 0.1.0 began the run. Its later executors are built as that release built them, to match their driver. */
  isFromFirstRelease?: boolean;
}

/** All of the operator's defaults. A change to those listed here takes effect at once, on running applications too. */
export interface Defaults extends RunDefaults {
  ingressUrlFormat?: string;
  ingressClass?: string;
  ingressAnnotations?: Record<string, string>;
  ingressTls?: object[];
  /** False leaves pending pods where they are, for an autoscaler or a queue to see. */
  stepAside?: boolean;
}

export function recordDefaults(status: ApplicationStatus, defaults: RunDefaults): void {
  const { imagePullPolicy, imagePullSecrets, defaultCoreRequest, conf } = defaults;
  const { pods, driverDisruptionBudget, isFromFirstRelease } = defaults;
  status.defaultImage = defaults.runtimeImage;
  status.defaults = JSON.stringify({
    imagePullPolicy,
    imagePullSecrets,
    defaultCoreRequest,
    conf,
    pods,
    driverDisruptionBudget,
    isFromFirstRelease,
  });
}

/** The defaults that the run began with, or the current ones if it has yet to begin. */
export function defaultsOfRun(status: ApplicationStatus, current: Defaults): Defaults {
  const runtimeImage = status.defaultImage ?? current.runtimeImage;
  if (status.defaults === undefined) return { ...current, runtimeImage };
  const { ingressUrlFormat, ingressClass, ingressAnnotations, ingressTls, stepAside } = current;
  const recorded = JSON.parse(status.defaults) as RunDefaults;
  return { ...recorded, runtimeImage, ingressUrlFormat, ingressClass, ingressAnnotations, ingressTls, stepAside };
}

/**
 * Works out the defaults of a run whose status has none, from the settings that its driver was given. The driver is
 * not given those of `spark.kubernetes.*`, nor `spark.local.dir` as it was set, so the current ones stand in for them.
 */
export function recoverDefaults(spec: ApplicationSpec, driverConf: Conf, current: Defaults): RunDefaults {
  const stated = allSettingsOf(spec);
  const isHidden = (name: string): boolean =>
    name.startsWith('spark.kubernetes.') || SETTINGS_OF_THE_POD.includes(name);
  const conf = Object.fromEntries([
    ...Object.entries(current.conf).filter(([name]) => isHidden(name)),
    ...Object.entries(driverConf).filter(([name]) => !isHidden(name) && !(name in stated)),
  ]);
  if (RUN_SETTINGS.number in driverConf) return { ...current, conf };
  return { ...current, conf, pods: undefined, driverDisruptionBudget: false, isFromFirstRelease: true };
}
