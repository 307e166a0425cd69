// Installs the dependencies, unless what the lockfile asks for is there already.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, runStep } from './checkout.mjs';

function packagesIn(lockfile) {
  const path = join(root, lockfile);
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')).packages : {};
}

// npm writes this second lockfile when an install completes.
const installed = packagesIn('node_modules/.package-lock.json');
const isMissing = ([path, wanted]) => path !== '' && !wanted.optional && installed[path]?.version !== wanted.version;

if (Object.entries(packagesIn('package-lock.json')).some(isMissing)) {
  runStep('npm', ['ci', '--include=dev', '--no-audit', '--no-fund']);
}
