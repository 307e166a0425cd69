import { mkdirSync, readFileSync } from 'node:fs';
import { basename, extname, join } from 'node:path';
import type { Conf } from '../../runtime/settings/setting.ts';
import { decodeBundle, isBundle } from '../bundle/format.ts';
import { unpackBundle } from '../bundle/unpack.ts';
import { requireReadableFile } from '../files/input-file.ts';

/** Where a bundle is unpacked. It is the same in every pod of a job, because functions name their packages by path. */
const FOLDER_IN_PODS = '/tmp/hibana-program';

/** The path in a `local://` or `file://` location, or in a plain one. Nothing if the program is on a server. */
export function localPathOf(location: string): string | undefined {
  const path = location.replace(/^(local|file):(\/\/)?/i, '');
  return /^[a-z][a-z\d+.-]*:\/\//i.test(path) ? undefined : path;
}

/** Gives a file that `runProgram` can load. A remote program is downloaded, and a bundle unpacked, into `folder`. */
export async function openProgram(location: string, conf: Conf, folder = FOLDER_IN_PODS): Promise<string> {
  const file = localPathOf(location) ?? (await download(location, conf, join(folder, 'download')));
  requireReadableFile(file);
  const source = readFileSync(file, 'utf8');
  return isBundle(source) ? unpackBundle(decodeBundle(source), join(folder, 'bundle')) : file;
}

async function download(url: string, conf: Conf, folder: string): Promise<string> {
  const { downloadFile } = await import('../../runtime/storage/download.ts');
  const name = basename(url.replace(/[?#].*/, ''));
  const file = join(folder, /^\.[cm]?[jt]s$/i.test(extname(name)) ? name : 'main.ts');
  mkdirSync(folder, { recursive: true });
  await downloadFile(url, file, conf);
  return file;
}
