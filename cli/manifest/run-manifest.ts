import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { openProgram } from '../launch/open-program.ts';
import { passSettings } from '../launch/pass-settings.ts';
import { warn } from '../launch/report-error.ts';
import { runProgram } from '../program/run-program.ts';
import { planLocalRun, type Overrides } from './local-run.ts';
import { readManifest } from './read-manifest.ts';

interface ManifestRunOptions extends Overrides {
  file: string;
  volumes: Record<string, string>;
}

/** Runs a manifest's application in this process. */
export async function runManifest({ file, volumes, ...overrides }: ManifestRunOptions): Promise<void> {
  const { application } = readManifest(file);
  const run = planLocalRun(application, overrides, {
    manifestFolder: dirname(resolve(file)),
    volumes,
    cores: availableParallelism(),
    environment: process.env,
    exists: existsSync,
    temporaryFolder,
  });
  run.warnings.forEach(warn);
  Object.assign(process.env, run.environment);
  passSettings(run.conf);

  const folder = temporaryFolder();
  const location = run.location ?? join(folder, 'main.ts');
  if (run.location === undefined) writeFileSync(location, application.spec.mainApplicationSource ?? '');
  await runProgram(await openProgram(location, run.conf, folder), run.args);
}

let parentFolder: string | undefined;

function temporaryFolder(): string {
  if (parentFolder === undefined) {
    const made = (parentFolder = mkdtempSync(join(tmpdir(), 'hibana-run-')));
    process.on('exit', () => rmSync(made, { recursive: true, force: true }));
  }
  return mkdtempSync(join(parentFolder, 'folder-'));
}
