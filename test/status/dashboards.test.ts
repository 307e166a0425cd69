import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { generatedFiles } from '../../monitoring/generated-files.ts';

const ROOT = new URL('../../', import.meta.url);
const files = Object.entries(generatedFiles());

test('the checked-in dashboards are what `npm run generate` writes', () => {
  expect(readdirSync(new URL('charts/hibana/dashboards', ROOT))).toHaveLength(files.length);
  for (const [path, text] of files) expect(readFileSync(new URL(path, ROOT), 'utf8'), path).toBe(text);
});

test.each(files)('%s has its variables, and panels that fit the grid without overlap', (_path, text) => {
  const { templating, panels } = JSON.parse(text);
  expect(templating.list.map(({ name }) => name)).toEqual(['datasource', 'namespace', 'application']);
  expect(new Set(panels.map(({ id }) => id)).size).toBe(panels.length);
  const cells = panels.flatMap(({ gridPos: { x, y, w, h } }) => {
    expect(Number.isInteger(w) && x + w <= 24).toBe(true);
    return Array.from({ length: w * h }, (_, cell) => `${x + (cell % w)} ${y + Math.floor(cell / w)}`);
  });
  expect(new Set(cells).size).toBe(cells.length);
});
