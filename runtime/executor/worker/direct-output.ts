import { writeSync } from 'node:fs';
import type { Writable } from 'node:stream';

const FULL_PIPE_WAIT_MS = 2;

/**
 * Makes this thread write its output itself. By default it goes through the main thread, and only when the thread is
 * idle: a busy task's lines would come late, and a killed task's never.
 */
export function writeOutputDirectly(): void {
  redirect(process.stdout, 1);
  redirect(process.stderr, 2);
}

/** Makes a stream write straight to `fd`. It is changed in place, because Node's own code holds on to it. */
function redirect(stream: Writable, fd: number): void {
  stream._writev = (chunks, done) => {
    for (const { chunk, encoding } of chunks) {
      writeFully(fd, typeof chunk === 'string' ? Buffer.from(chunk, encoding) : (chunk as Uint8Array));
    }
    done();
  };
}

function writeFully(fd: number, bytes: Uint8Array): void {
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(fd, bytes, written);
    } catch (error) {
      // Output that nobody reads any more is no reason to fail a task.
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, FULL_PIPE_WAIT_MS);
    }
  }
}
