import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { UsageError } from '../../runtime/common/errors.ts';

/** The folder of the running package, which holds dist. */
export const HIBANA_FOLDER = fileURLToPath(new URL('../../..', import.meta.url));

export function installedVersion(): string {
  return (JSON.parse(readFileSync(join(HIBANA_FOLDER, 'package.json'), 'utf8')) as { version: string }).version;
}

/** Throws in the runtime image, which has no Kubernetes client. Call it before importing the client. */
export function requireKubernetesClient(command: string): void {
  if (!existsSync(join(HIBANA_FOLDER, 'dist/operator'))) {
    throw new UsageError(`hibana ${command} needs the Kubernetes client: use the operator image, not the runtime one.`);
  }
}
