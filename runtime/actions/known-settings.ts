import { warnOnce } from '../common/log.ts';
import { driverSettings } from '../driver/settings.ts';
import { engineSettings } from '../engine/settings.ts';
import { controlSettings } from '../pod/settings.ts';
import { executorSettings } from '../settings/executor-settings.ts';
import type { Conf, Setting } from '../settings/setting.ts';
import { statusSettings } from '../status/model/settings.ts';
import { storageSettings } from '../storage/model/settings.ts';
import { apiSettings } from './settings.ts';

/** Every declared setting, under the heading that it has in the docs. */
export const SETTINGS_BY_SUBJECT: Record<string, Setting<unknown>[]> = {
  Application: Object.values(apiSettings),
  Scheduling: Object.values(driverSettings),
  Executors: [...Object.values(executorSettings), ...Object.values(engineSettings)],
  Pods: Object.values(controlSettings),
  Storage: Object.values(storageSettings),
  Monitoring: Object.values(statusSettings),
};

const KNOWN = new Map(Object.values(SETTINGS_BY_SUBJECT).flatMap((settings) => settings.map((one) => [one.name, one])));

/** The names that Hibana should know. Any other is the program's own, or is passed on to Hadoop. */
const OURS = /^(spark|hibana)\.(?!hadoop\.)/;

/** Throws for a bad value now rather than in the middle of a job, and warns once of each unknown name. */
export function checkSettings(conf: Conf): void {
  for (const name of Object.keys(conf)) {
    const known = KNOWN.get(name);
    known?.read(conf);
    if (!known && OURS.test(name)) warnOnce(`The setting ${name} is unknown, and has no effect.`);
  }
}
