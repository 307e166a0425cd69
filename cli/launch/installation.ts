import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The folder of the running package, which holds dist. */
export const HIBANA_FOLDER = fileURLToPath(new URL('../../..', import.meta.url));

export function installedVersion(): string {
  return (JSON.parse(readFileSync(join(HIBANA_FOLDER, 'package.json'), 'utf8')) as { version: string }).version;
}
