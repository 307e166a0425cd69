// A task's stack trace points into the code that the driver ran. This leads it back to what the user wrote.
import { readFileSync } from 'node:fs';
import { SourceMap, type SourceMapPayload } from 'node:module';
import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { positionInFrame } from '../../common/stack-frames.ts';
import { fileOf, listedScripts, type Script, scriptWithId } from './scripts.ts';

/** This prefix and an id name a script whose file the driver has not looked up yet. */
const UNNAMED = 'program-script-';

const sourceMaps = new WeakMap<Script, { map: SourceMap; base: URL } | undefined>();

/** What to call a script where a worker compiles one of its functions. */
export function fileInStacks(scriptId: string): string {
  return listedScripts().get(scriptId)?.url || UNNAMED + scriptId;
}

function readSourceMap({ sourceMapUrl, file }: Script): { map: SourceMap; base: URL } | undefined {
  if (!sourceMapUrl || !file) return undefined;
  try {
    const isInline = sourceMapUrl.startsWith('data:');
    const base = isInline ? pathToFileURL(file) : new URL(sourceMapUrl, pathToFileURL(file));
    const text = isInline ? Buffer.from(sourceMapUrl.split(',')[1], 'base64').toString() : readFileSync(base, 'utf8');
    return { map: new SourceMap(JSON.parse(text) as SourceMapPayload), base };
  } catch {
    // The position in the compiled file is the best there is.
    return undefined;
  }
}

function originalPosition(script: Script, line: number, column: number): string {
  if (!sourceMaps.has(script)) sourceMaps.set(script, readSourceMap(script));
  const sourceMap = sourceMaps.get(script);
  const entry = sourceMap?.map.findEntry(line - 1, column - 1);
  if (!sourceMap || !entry || !('originalSource' in entry) || !entry.originalSource) {
    return `${script.url || '<anonymous>'}:${line}:${column}`;
  }
  const source = entry.originalSource;
  const file = isAbsolute(source) ? source : (fileOf(new URL(source, sourceMap.base).href) ?? source);
  return `${file}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
}

function scriptCalled(name: string): Script | undefined {
  if (name.startsWith(UNNAMED)) return scriptWithId(name.slice(UNNAMED.length));
  return [...listedScripts().values()].findLast(({ url, owner }) => url === name && owner === 'program');
}

/** On the driver: rewrites the frames of a task's stack that lie in the program's functions. */
export function locateStack(stack: string): string {
  return stack.split('\n').map(locateFrame).join('\n');
}

function locateFrame(frame: string): string {
  const position = positionInFrame(frame);
  const script = position && scriptCalled(position.file);
  if (!script) return frame;
  const { file, line, column } = position;
  return frame.replace(`${file}:${line}:${column}`, () => originalPosition(script, line, column));
}
