// The `kerberos` package is native, so Hibana does not depend on it. The runtime image and the tests install it here.
import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';

const VERSION = '7.1.0';
/** What the package needs once it has been built. */
const KEPT_FILES = ['package.json', 'LICENSE', 'lib', 'build/Release/kerberos.node'];

/** Installs the package in `folder`/node_modules, unless it is there. It takes a published binary, or compiles one. */
export async function installKerberosAddon(folder: string, cpu: string = process.arch): Promise<void> {
  const stamp = join(folder, `${VERSION}-${cpu}`);
  if (existsSync(stamp)) return;
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(join(folder, 'node_modules'), { recursive: true });

  const work = mkdtempSync(join(tmpdir(), 'hibana-kerberos-'));
  try {
    const manifest = { private: true, dependencies: { kerberos: VERSION }, allowScripts: { kerberos: true } };
    writeFileSync(join(work, 'package.json'), JSON.stringify(manifest));
    const env = { ...process.env, npm_config_platform: 'linux', npm_config_arch: cpu, npm_config_nodedir: headers() };
    await promisify(execFile)('npm', ['install', '--prefix', work, '--no-audit', '--no-fund'], { cwd: work, env });
    for (const file of KEPT_FILES) {
      const path = join('node_modules/kerberos', file);
      cpSync(join(work, path), join(folder, path), { recursive: true });
    }
    writeFileSync(stamp, '');
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

/**
 * The prefix of this machine's Node headers, which spare node-gyp a download. The addon works with every release of
 * Node.
 */
function headers(): string | undefined {
  const prefixes = [dirname(dirname(process.execPath)), '/usr/local', '/usr'];
  return prefixes.find((prefix) => existsSync(join(prefix, 'include/node/node_api.h')));
}
