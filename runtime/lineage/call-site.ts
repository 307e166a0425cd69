import { fileURLToPath } from 'node:url';
import type { Origin } from '../plan/origin.ts';
import { positionInFrame } from '../common/stack-frames.ts';

const LIBRARY_URL = new URL('../', import.meta.url);
const LIBRARY_PLACES = [LIBRARY_URL.href, fileURLToPath(LIBRARY_URL), 'node:'];
const FRAMES_SEARCHED = 6;

/** Each call site in the user's source, by its position in the compiled code. Applying a source map is slow. */
const mappedSites = new Map<string, string>();

/** Finds the caller of a public method. Call it from that method itself. */
export function here(label: string): Origin {
  const position = runningPosition();
  let callSite = mappedSites.get(position);
  if (callSite === undefined) {
    callSite = mappedPosition();
    mappedSites.set(position, callSite);
  }
  return { label, callSite };
}

function runningPosition(): string {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it is only put back
  const format = Error.prepareStackTrace;
  Error.prepareStackTrace = firstUserPosition;
  try {
    return stackAboveHere();
  } finally {
    Error.prepareStackTrace = format;
  }
}

function firstUserPosition(_error: Error, frames: NodeJS.CallSite[]): string {
  const frame = frames.find((candidate) => isUserFile(candidate.getFileName()));
  return frame ? `${frame.getFileName()}:${frame.getLineNumber()}:${frame.getColumnNumber()}` : '';
}

/** Finds the caller in the stack as it would be printed, since every loader applies its own source maps to that. */
function mappedPosition(): string {
  for (const line of String(stackAboveHere()).split('\n')) {
    const position = positionInFrame(line);
    if (position && isUserFile(position.file)) return `${fileName(position.file)}:${position.line}`;
  }
  return '<unknown>';
}

function stackAboveHere(): string {
  const holder = { stack: '' };
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = FRAMES_SEARCHED;
  Error.captureStackTrace(holder, here);
  Error.stackTraceLimit = limit;
  return holder.stack;
}

function isUserFile(file: string | null | undefined): boolean {
  return !!file && !LIBRARY_PLACES.some((place) => file.startsWith(place));
}

function fileName(file: string): string {
  const path = file.startsWith('file:///') ? fileURLToPath(file) : file;
  return path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
}
