import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { HIBANA_FOLDER } from '../files/installation.ts';
import type { Bundle } from './format.ts';

/** Writes the bundle's files into `folder`, and gives the path of the main one. */
export function unpackBundle({ main, files, links }: Bundle, folder: string): string {
  const place = (path: string): string => {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    return join(folder, path);
  };
  for (const [path, bytes] of files) writeFileSync(place(path), bytes);
  for (const [path, target] of links) symlinkSync(join(folder, target), place(path), 'junction');

  // The link is for packages that import Hibana themselves, since executors load those with Node's own resolver.
  const hibana = place('node_modules/hibana');
  if (!existsSync(hibana)) symlinkSync(HIBANA_FOLDER, hibana, 'junction');
  return join(folder, main);
}
