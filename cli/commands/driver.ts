import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { OperatorLink } from '../../runtime/driver/masters/operator-link.ts';
import { trackTotals } from '../../runtime/driver/masters/operator-totals.ts';
import { DRIVER_PORT, readPodEnvironment } from '../../runtime/pod/environment.ts';
import { encodeLastWords, LAST_WORDS_FILE } from '../../runtime/pod/last-words.ts';
import type { Totals } from '../../runtime/pod/messages.ts';
import type { Conf } from '../../runtime/settings/setting.ts';
import { decodeText } from '../files/decode-text.ts';
import { openProgram } from '../launch/open-program.ts';
import { passSettings } from '../launch/pass-settings.ts';
import { describeFailure, exitWithFailure, reportUncaughtErrors } from '../launch/report-error.ts';
import { runProgram } from '../program/run-program.ts';

interface DriverArguments {
  file: string;
  args: string[];
}

const TERMINATED = 143;

export async function run({ file, args }: DriverArguments): Promise<void> {
  const { conf: given, identity, podIp } = readPodEnvironment();
  const totals = trackTotals();
  const noteFailure = leaveLastWords(totals);
  reportUncaughtErrors();
  // Process 1 ignores a signal that it has no handler for. A program's own handler comes first.
  process.on('SIGTERM', () => process.listenerCount('SIGTERM') === 1 && process.exit(TERMINATED));
  try {
    const conf = { ...sparkDefaults(), ...given };
    passSettings(conf);
    const link = await OperatorLink.open({ identity, host: podIp, port: DRIVER_PORT, totals });
    const [program] = await Promise.all([openProgram(file, conf), link.untilStart(), loadWhileWaiting()]);
    await runProgram(program, args);
  } catch (error) {
    noteFailure(error);
    exitWithFailure(error);
  }
}

async function loadWhileWaiting(): Promise<void> {
  await Promise.all([import('../../runtime/index.ts'), import('../../runtime/driver/masters/operator-master.ts')]);
}

/**
 * Writes the driver's error and totals to its termination message as it exits. It gives a function that notes an error
 * which is about to end the process.
 */
function leaveLastWords(totals: () => Totals | undefined): (error: unknown) => void {
  let error: string | undefined;
  const noteFailure = (failure: unknown): void => {
    error ??= describeFailure(failure);
  };
  process.on('uncaughtExceptionMonitor', (failure) => {
    if (process.listenerCount('uncaughtException') === 1) noteFailure(failure);
  });
  process.on('exit', (code) => {
    // A program that chose its own exit code has said why in its log, which the kubelet takes if nothing is written.
    if ((code !== 0 && error === undefined) || !existsSync(LAST_WORDS_FILE)) return;
    try {
      writeFileSync(LAST_WORDS_FILE, encodeLastWords({ error, totals: totals() }));
    } catch {
      // The exit code, which is the result, must stand.
    }
  });
  return noteFailure;
}

/**
 * Reads `spark-defaults.conf`, if there is one. Each line is a name and a value, with spaces, `=` or `:` between them.
 */
function sparkDefaults(): Conf {
  const folder = process.env.SPARK_CONF_DIR;
  const file = folder && join(folder, 'spark-defaults.conf');
  if (!file || !existsSync(file)) return {};
  const lines = decodeText(readFileSync(file), file).split('\n');
  const entries = lines
    .map((line) => /^([^#!\s=:][^\s=:]*)\s*[=:]?\s*(.*)$/.exec(line.trim()))
    .filter((entry) => entry !== null);
  return Object.fromEntries(entries.map(([, name, value]) => [name, value]));
}
