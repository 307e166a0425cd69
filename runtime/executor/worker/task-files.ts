import { FrameFile } from '../blocks/frame-file.ts';
import type { Scratch } from '../blocks/scratch.ts';
import type { MainThread } from './main-thread.ts';

/** The files that one task has open. None outlives it. */
export class TaskFiles {
  readonly #taskId: number;
  readonly #scratch: Scratch;
  readonly #main: MainThread;
  readonly #created: FrameFile[] = [];
  readonly #opened: FrameFile[] = [];

  constructor(taskId: number, scratch: Scratch, main: MainThread) {
    this.#taskId = taskId;
    this.#scratch = scratch;
    this.#main = main;
  }

  create(): FrameFile {
    if (this.#created.length === 0) this.#main.tell('useScratch');
    const file = FrameFile.create(this.#scratch.taskFilePath(this.#taskId, this.#created.length));
    this.#created.push(file);
    return file;
  }

  open(path: string, length: number): FrameFile {
    const file = FrameFile.open(path, length);
    this.#opened.push(file);
    return file;
  }

  release(): void {
    for (const file of this.#created) file.delete();
    for (const file of this.#opened) file.close();
  }
}
