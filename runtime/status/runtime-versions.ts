import { createRequire } from 'node:module';
import type { Runtime } from './store/records.ts';

export function runtimeVersions(): Runtime {
  const { version } = createRequire(import.meta.url)('hibana/package.json') as { version: string };
  return { hibana: version, node: process.versions.node, platform: `${process.platform} ${process.arch}` };
}
