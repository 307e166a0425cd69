import { programClasses } from '../closure/driver/classes.ts';
import { blobsOf } from '../closure/driver/pack.ts';
import type { SharedBlob } from '../closure/packed.ts';
import { packedIn } from '../plan/stage.ts';
import type { DriverMessage, ExecutorId, StageAttempt } from '../protocol/messages.ts';
import type { StageDescription } from '../scheduler/model/instructions.ts';

interface ShippedStage {
  readonly stage: StageAttempt;
  readonly blobs: readonly SharedBlob[];
  readonly executors: Set<ExecutorId>;
}

interface ShippedBlob {
  readonly executors: Set<ExecutorId>;
  /** How many shipped stages use it. */
  stages: number;
  /** It was released while in use, and goes when the last of those stages does. */
  unwanted: boolean;
}

export interface ShippingOptions {
  send: (executorId: ExecutorId, message: DriverMessage) => void;
  /** Called the first time that a blob is sent anywhere. */
  onNewBlob: (blob: SharedBlob) => void;
}

/** Sends each stage attempt and each blob once to each executor that needs it, and takes them back. */
export class Shipping {
  readonly #options: ShippingOptions;
  readonly #stages = new Map<number, ShippedStage>();
  readonly #blobs = new Map<number, ShippedBlob>();

  constructor(options: ShippingOptions) {
    this.#options = options;
  }

  shipStage(executorId: ExecutorId, description: StageDescription): void {
    const { stage, blobs, executors } = this.#stages.get(description.key) ?? this.#prepare(description);
    if (executors.has(executorId)) return;
    for (const blob of blobs) this.#shipBlob(executorId, blob);
    this.#options.send(executorId, { kind: 'stage', stage });
    executors.add(executorId);
  }

  releaseStage(key: number): void {
    const shipped = this.#stages.get(key);
    if (!shipped) return;
    this.#stages.delete(key);
    for (const executorId of shipped.executors) this.#options.send(executorId, { kind: 'releaseStage', key });
    for (const { id } of shipped.blobs) {
      const blob = this.#blobs.get(id)!;
      blob.stages--;
      if (blob.unwanted) this.releaseBlob(id);
    }
  }

  /** Takes a blob off the executors once no shipped stage uses it. A later stage that needs it sends it again. */
  releaseBlob(blobId: number): void {
    const blob = this.#blobs.get(blobId);
    if (!blob) return;
    blob.unwanted = blob.stages > 0;
    if (blob.unwanted) return;
    for (const executorId of blob.executors) this.#options.send(executorId, { kind: 'releaseBlob', blobId });
    blob.executors.clear();
  }

  /** Releases a blob that has been garbage collected, and drops its record. */
  forgetBlob(blobId: number): void {
    this.releaseBlob(blobId);
    this.#blobs.delete(blobId);
  }

  forgetExecutor(executorId: ExecutorId): void {
    for (const { executors } of [...this.#stages.values(), ...this.#blobs.values()]) executors.delete(executorId);
  }

  #prepare(description: StageDescription): ShippedStage {
    const classes = programClasses();
    const stage = { ...description, classes };
    const blobs = [...new Set([...packedIn(stage.plan), ...classes.packs].flatMap((packed) => blobsOf(packed)))];
    for (const blob of blobs) this.#track(blob).stages++;
    const shipped = { stage, blobs, executors: new Set<ExecutorId>() };
    this.#stages.set(stage.key, shipped);
    return shipped;
  }

  #track(blob: SharedBlob): ShippedBlob {
    let shipped = this.#blobs.get(blob.id);
    if (!shipped) {
      shipped = { executors: new Set(), stages: 0, unwanted: false };
      this.#blobs.set(blob.id, shipped);
      this.#options.onNewBlob(blob);
    }
    return shipped;
  }

  #shipBlob(executorId: ExecutorId, { id, bytes }: SharedBlob): void {
    const { executors } = this.#blobs.get(id)!;
    if (executors.has(executorId)) return;
    // The blob is sent as a new object, since an executor in this process would otherwise keep the original from being
    // collected.
    this.#options.send(executorId, { kind: 'blob', blob: { id, bytes } });
    executors.add(executorId);
  }
}
