/** A fault in the data or the program that every attempt would meet again, so the task is not retried. */
export class RecordError extends Error {
  override readonly name: string = 'RecordError';
  readonly retry = false;
}

export class UnserializableError extends RecordError {
  override readonly name = 'UnserializableError';
}

export class CorruptFrameError extends Error {
  override readonly name = 'CorruptFrameError';
}
