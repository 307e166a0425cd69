import { UsageError } from '../../../runtime/common/errors.ts';
import type { Conf } from '../../../runtime/settings/setting.ts';

const QUANTITY = /^\+?(\d+\.?\d*|\.\d+)([KMGTPE]i|[numkMGTPE]|[eE][-+]?\d+)?$/;

/** Reads a setting that holds a Kubernetes quantity. The API server would refuse a bad one without naming the field. */
export function readQuantity(conf: Conf, name: string, example: string): string | undefined {
  const value = conf[name]?.trim();
  if (value === undefined || QUANTITY.test(value)) return value;
  throw new UsageError(`Setting ${name} is "${value}": expected a Kubernetes quantity such as ${example}.`);
}
