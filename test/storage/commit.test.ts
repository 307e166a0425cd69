import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { RenameCommitter } from '../../runtime/storage/commit.ts';
import type { FileSystem } from '../../runtime/storage/file-systems.ts';
import { LocalFileSystem } from '../../runtime/storage/file-systems/local.ts';
import { upTo } from './in-memory.ts';
import { contentsOf, scratch } from './scratch.ts';

const finished = (text: string) => ({ 'part-0': text, 'part-1': text, _SUCCESS: '' });
const earlier = { 'out/part-0': 'old', 'out/part-1': 'old', 'out/_SUCCESS': '' };

/** Begins a save whose two tasks have written `text`, as has an attempt that lost. */
async function begin(target: string, text: string, overwrite = false, fileSystem: FileSystem = new LocalFileSystem()) {
  const committer = new RenameCommitter(fileSystem, target, overwrite);
  const folder = await committer.begin();
  for (const attempt of ['a', 'b', 'loser']) writeFileSync(`${folder}/${attempt}`, text);
  onTestFinished(() => committer.abort());
  const files = ['a', 'b'].map((attempt, i) => ({ path: `${folder}/${attempt}`, name: `part-${i}` }));
  return { commit: () => committer.commit(files), abort: () => committer.abort() };
}

/** The local file system, with the changes that `fails` picks by their number made to fail. */
function failing(fails: (change: number) => boolean): FileSystem {
  const fileSystem = new LocalFileSystem();
  let changes = 0;
  for (const method of ['create', 'rename', 'remove'] as const) {
    const real = fileSystem[method].bind(fileSystem);
    fileSystem[method] = (...args) => (fails(changes++) ? Promise.reject(new Error('Fault.')) : real(...args));
  }
  return fileSystem;
}

test('nothing shows until the commit, and then only the winners', async () => {
  const root = scratch();
  const save = await begin(`${root}/out`, 'new');
  expect(existsSync(`${root}/out`)).toBe(false);
  await save.commit();
  expect([readdirSync(root), contentsOf(`${root}/out`)]).toEqual([['out'], finished('new')]);
});

test('an existing output is refused, and an abort leaves it as it was', async () => {
  const root = scratch(earlier);
  await expect(begin(`${root}/out`, 'new')).rejects.toThrow(/already exists: .*\/out\..*overwrite/);
  await (await begin(`${root}/out`, 'new', true)).abort();
  expect([readdirSync(root), contentsOf(`${root}/out`)]).toEqual([['out'], finished('old')]);
});

test('of two jobs that race for one folder, one wins whole', async () => {
  const root = scratch();
  const saves = [await begin(`${root}/out`, '0'), await begin(`${root}/out`, '1')];
  const outcomes = await Promise.allSettled(saves.map((save) => save.commit()));
  const winner = outcomes.findIndex(({ status }) => status === 'fulfilled');
  expect(String(outcomes[1 - winner].reason)).toContain('already exists');
  await saves[1 - winner].abort();
  expect([readdirSync(root), contentsOf(`${root}/out`)]).toEqual([['out'], finished(String(winner))]);
});

// A commit that overwrites makes seven changes: two parts, _SUCCESS, two renames and two removals.
describe.each(upTo(7))('at change %i of an overwrite', (step) => {
  test('a fault leaves the old output if the commit fails, and the new if it does not', async () => {
    const root = scratch(earlier);
    const save = await begin(
      `${root}/out`,
      'new',
      true,
      failing((change) => change === step),
    );
    const expected = await save.commit().then(
      () => 'new',
      () => save.abort().then(() => 'old'),
    );
    expect(expected).toBe(step < 5 ? 'old' : 'new');
    expect(contentsOf(`${root}/out`)).toEqual(finished(expected));
  });

  test("the driver's death loses nothing, and the next run succeeds", async () => {
    const root = scratch(earlier);
    const save = await begin(
      `${root}/out`,
      'new',
      true,
      failing((change) => change >= step),
    );
    await save.commit().catch(() => undefined);
    const kept = step === 4 ? readdirSync(root).find((name) => name.startsWith('.out.previous-')) : 'out';
    expect(contentsOf(`${root}/${kept}`)).toEqual(finished(step < 5 ? 'old' : 'new'));
    await (await begin(`${root}/out`, 'again', true)).commit();
    expect(contentsOf(`${root}/out`)).toEqual(finished('again'));
  });
});
