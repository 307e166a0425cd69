import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../api/support.ts';
import { typeErrors } from './compile.ts';

const programsIn = (folder) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => join(root, folder, name));

test('types flow through whole chains, and the examples need no casts', () => {
  const files = [...programsIn('test/types/fixtures'), ...programsIn('examples')];
  expect(files.length).toBeGreaterThan(8);
  expect(typeErrors(files)).toEqual([]);
});
