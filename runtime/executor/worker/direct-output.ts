import { writeSync } from 'node:fs';
import { Writable } from 'node:stream';

const FULL_PIPE_WAIT_MS = 2;

/**
 * Makes this thread write its output itself. By default it goes through the main thread, and only when the thread is
 * idle: a busy task's lines would come late, and a killed task's never.
 */
export function writeOutputDirectly(): void {
  replaceStream('stdout', 1);
  replaceStream('stderr', 2);
}

function replaceStream(name: 'stdout' | 'stderr', fd: number): void {
  const stream = new Writable({
    write(chunk: Buffer, _encoding, done) {
      writeFully(fd, chunk);
      done();
    },
  });
  Object.defineProperty(process, name, { value: Object.assign(stream, { fd }), configurable: true, enumerable: true });
}

function writeFully(fd: number, bytes: Uint8Array): void {
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(fd, bytes, written);
    } catch (error) {
      // Output that nobody reads any more is no reason to fail a task.
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, FULL_PIPE_WAIT_MS);
    }
  }
}
