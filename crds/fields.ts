// The building blocks of the schema. The API server and zod must both be able to check each of them.
import { z } from 'zod';

/** A check that a schema cannot express, written once for each validator. */
export interface Rule<T> {
  cel: string;
  holds: (value: T) => boolean;
  message: string;
  /** The field that the error message names. */
  field?: string;
}

export function withRules<S extends z.ZodType>(schema: S, ...rules: Rule<z.output<S>>[]): S {
  const refined = rules.reduce(
    (checked, { holds, message, field }) => checked.refine(holds, { message, path: field?.split('.') }),
    schema,
  );
  const validations = rules.map(({ cel, message, field }) => ({
    rule: cel,
    message,
    ...(field && { fieldPath: `.${field}` }),
  }));
  return refined.meta({ 'x-kubernetes-validations': validations });
}

export function optional<S extends z.ZodType>(schema: S, description: string): z.ZodOptional<S> {
  return schema.optional().describe(description);
}

/** A field of kubeflow's that is accepted, so that its manifests apply, and that does nothing here. */
export function ignored<S extends z.ZodType>(schema: S, reason: string): z.ZodOptional<S> {
  return schema
    .optional()
    .meta({ description: `Hibana ignores this field, and says so in a Warning event. ${reason}`, ignored: true });
}

export const text = z.string();
export const name = z.string().min(1).max(253);
export const flag = z.boolean();
export const textMap = z.record(z.string(), z.string());
export const port = z.int().min(1).max(65_535);
export const time = z.string().meta({ format: 'date-time' });

export function wholeNumber(least: number, most = 2 ** 31 - 1): z.ZodInt {
  return z.int().min(least).max(most);
}

/** Any part of a pod. Kubernetes checks it when the pod is made, because its full schema would add 800 kB to the CRD. */
export const kubernetesObject = z.looseObject({});

export function namedObject(what: string): z.ZodObject<{ name: z.ZodString }, z.core.$loose> {
  return z.looseObject({ name: name.describe(`The ${what}'s name.`) });
}

export const memorySize = z
  .string()
  .max(32)
  .regex(/^[0-9]+(\.[0-9]+)?([kKmMgGtT]i?[bB]?)?$/, 'expected a size such as 512m or 2g');

/** A number of CPUs. It may have either type, because YAML reads `1` as a number and `500m` as text. */
export const cpuQuantity = z
  .union([z.int().min(0), z.string().regex(/^([0-9]+m|[0-9]*\.?[0-9]+)$/)], 'expected CPUs, such as 500m, "0.5" or 2')
  .meta({ 'x-kubernetes-int-or-string': true, pattern: '^([0-9]+m|[0-9]*\\.?[0-9]+)$' });

export function metadata(longestName: number): z.ZodType<Metadata> {
  const message = `expected at most ${longestName} lower-case letters, digits and dashes, starting with a letter`;
  return z
    .looseObject({
      name: z.string().max(longestName, message).regex(NAME_PATTERN, message).optional(),
      generateName: text.optional(),
      namespace: text.optional(),
      labels: textMap.optional(),
      annotations: textMap.optional(),
    })
    .refine((given) => given.name !== undefined || given.generateName !== undefined, {
      message: 'required',
      path: ['name'],
    });
}

/** The form of a resource's name, which must also be valid as a label and in the name of a Service. */
export const NAME_PATTERN = /^[a-z]([-a-z0-9]*[a-z0-9])?$/;

export interface Metadata {
  name?: string;
  generateName?: string;
  namespace?: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
}
