import { basename } from 'node:path';
import { apiSettings } from '../actions/settings.ts';
import { UsageError } from '../common/errors.ts';
import { preview } from '../records/preview.ts';
import type { Conf } from '../settings/setting.ts';
import { parseHandedOver } from '../settings/handed-over.ts';

/** What `new SparkContext` takes. A master from the `hibana` command or the operator wins over the one given here. */
export interface SparkContextOptions {
  /** Shown in the web UI. The default is the program's file name. */
  appName?: string;
  /** `local[N]` or `local-cluster[executors,cores,MiB]`. The default is `local[*]`, a thread for every core. */
  master?: string;
  /** Settings, by Spark's names. */
  conf?: Readonly<Record<string, string | number | boolean>>;
}

const OPTION_NAMES = ['appName', 'master', 'conf'];

/**
 * Merges the program's settings with those that the `hibana` command hands it. The program's win, except for the
 * master, so that a program that names `local[2]` runs unchanged in a pod.
 */
export function mergeConf(
  options: SparkContextOptions,
  handedOver: string | undefined,
  programFile: string | undefined,
): Conf {
  const unknown = Object.keys(options).find((name) => !OPTION_NAMES.includes(name));
  if (unknown) throw new UsageError(`SparkContext has no option "${unknown}". It takes appName, master and conf.`);
  const outer = parseHandedOver(handedOver);
  const conf = { ...outer, ...asText(options.conf ?? {}) };
  return {
    ...conf,
    'spark.master': outer['spark.master'] ?? options.master ?? apiSettings.master.read(conf),
    'spark.app.name': options.appName ?? conf['spark.app.name'] ?? basename(programFile ?? 'hibana'),
  };
}

function asText(settings: object): Conf {
  const conf: Record<string, string> = {};
  for (const [name, value] of Object.entries(settings)) {
    if (value === undefined) continue;
    if (!['string', 'number', 'boolean'].includes(typeof value)) {
      throw new UsageError(`Setting ${name} is ${preview(value)}: expected text, a number, true or false.`);
    }
    conf[name] = String(value);
  }
  return conf;
}
