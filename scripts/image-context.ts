// Lays out what the Dockerfiles in images/ copy. Any base with Node 24 and a shell will do.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, cpSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { root } from './checkout.mjs';
import { installKerberosAddon } from './kerberos-addon.ts';

interface Contents {
  files: string[];
  /** Optional dependencies, which only the Jupyter kernel has, are always left out. */
  withoutPackages: string[];
}

const IMAGE_CONTENTS = {
  operator: {
    files: ['dist'],
    withoutPackages: ['esbuild'],
  },
  runtime: {
    files: ['dist/cli', 'dist/crds', 'dist/runtime', 'examples'],
    withoutPackages: [],
  },
} satisfies Record<string, Contents>;

/** Fills `context` with `dependencies/node_modules`, which is kept until the lockfile changes, and `package`. */
export async function stageImage(
  name: keyof typeof IMAGE_CONTENTS,
  context: string,
  cpu = process.arch,
): Promise<void> {
  const { files, withoutPackages } = IMAGE_CONTENTS[name];
  const manifest = packageManifest(withoutPackages);
  await stageDependencies(join(context, 'dependencies'), manifest, cpu);
  if (name === 'runtime') await stageKerberos(join(context, 'kerberos'), cpu);

  const folder = join(context, 'package');
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(join(folder, 'bin'), { recursive: true });
  writeFileSync(join(folder, 'package.json'), manifest);
  for (const file of [...files, 'LICENSE']) {
    cpSync(join(root, file), join(folder, file), { recursive: true, preserveTimestamps: true });
  }
  chmodSync(join(folder, 'dist/cli/main.js'), 0o755);
  symlinkSync('../dist/cli/main.js', join(folder, 'bin/hibana'));
}

function packageManifest(withoutPackages: string[]): string {
  const { name, version, license, type, exports, dependencies } = JSON.parse(read('package.json'));
  for (const unwanted of withoutPackages) delete dependencies[unwanted];
  return JSON.stringify({ name, version, license, type, exports, dependencies }, null, 2);
}

async function stageDependencies(folder: string, manifest: string, cpu: string): Promise<void> {
  const lockfile = read('package-lock.json');
  const installed = join(folder, createHash('sha256').update(`${manifest}${lockfile}${cpu}`).digest('hex'));
  if (existsSync(installed)) return;

  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), manifest);
  writeFileSync(join(folder, 'package-lock.json'), lockfile);
  const flags = ['--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund', '--os=linux', `--cpu=${cpu}`];
  await promisify(execFile)('npm', ['ci', '--prefix', folder, ...flags], { cwd: folder });
  writeFileSync(installed, '');
}

/**
 * Adds the Kerberos addon if it can be downloaded or compiled. Otherwise the image is built without it, so that only
 * its users need a compiler.
 */
async function stageKerberos(folder: string, cpu: string): Promise<void> {
  await installKerberosAddon(folder, cpu).catch(() => {
    console.error(
      'The runtime image will not have Kerberos: its package could be neither downloaded nor compiled. ' +
        'Compiling needs g++, make and libkrb5-dev.',
    );
  });
}

function read(file: string): string {
  return readFileSync(join(root, file), 'utf8');
}
