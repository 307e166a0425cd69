// Writes the kernel's description where Jupyter looks for it.
import { mkdirSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { UsageError } from '../../runtime/common/errors.ts';
import type { Conf } from '../../runtime/settings/setting.ts';

const COMMAND = fileURLToPath(new URL('../main.js', import.meta.url));

function userDataFolder(): string {
  const { JUPYTER_DATA_DIR, APPDATA, XDG_DATA_HOME } = process.env;
  if (JUPYTER_DATA_DIR) return JUPYTER_DATA_DIR;
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Jupyter');
  if (process.platform === 'win32' && APPDATA) return join(APPDATA, 'jupyter');
  return join(XDG_DATA_HOME || join(homedir(), '.local', 'share'), 'jupyter');
}

/** Installs the kernel, and gives the folder that it wrote. */
export function installKernel({
  prefix,
  name = 'hibana',
  conf,
}: {
  prefix?: string;
  name?: string;
  conf: Conf;
}): string {
  if (!/^[a-z\d][\w.-]*$/i.test(name)) {
    throw new UsageError(`"${name}" cannot name a kernel: use letters, digits, dots, hyphens and underscores.`);
  }
  const settings = Object.entries(conf).flatMap(([key, value]) => ['--conf', `${key}=${value}`]);
  const description = {
    argv: [process.execPath, COMMAND, 'kernel', ...settings, '{connection_file}'],
    display_name: name === 'hibana' ? 'Hibana (TypeScript)' : `Hibana (${name})`,
    language: 'typescript',
  };
  const folder = resolve(prefix ? join(prefix, 'share', 'jupyter') : userDataFolder(), 'kernels', name.toLowerCase());
  try {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'kernel.json'), `${JSON.stringify(description, null, 2)}\n`);
  } catch (cause) {
    throw new UsageError(`Cannot install the kernel in ${folder}: ${(cause as Error).message}`, { cause });
  }
  return folder;
}
