import { isOnPath, runStep } from './processes.ts';

/** Installs the Debian packages whose programs are missing. `programs` maps each package to one that it provides. */
export async function installMissing(programs: Record<string, string>): Promise<void> {
  const missing = Object.keys(programs).filter((name) => !isOnPath(programs[name]));
  if (missing.length === 0) return;
  if (process.getuid?.() !== 0 || !isOnPath('apt-get')) {
    throw new Error(`Install these packages, or run as root on Debian to have them installed: ${missing.join(' ')}`);
  }
  console.error(`Installing ${missing.join(', ')}`);
  const aptGet = (...args: string[]) =>
    runStep({
      command: ['apt-get', '--yes', '--option=DPkg::Lock::Timeout=600', ...args],
      env: { DEBIAN_FRONTEND: 'noninteractive' },
    });
  await aptGet('update');
  await aptGet('install', '--no-install-recommends', ...missing);
}
