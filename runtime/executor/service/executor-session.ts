import { log } from '../../common/log.ts';
import { removeFolders, ScratchCleanup } from '../../common/scratch-cleanup.ts';
import { emptyTaskMetrics } from '../../plan/task-metrics.ts';
import type { DriverMessage, ExecutorId, ExecutorMessage, ExecutorUsage, FoundBlock } from '../../protocol/messages.ts';
import type { Identity } from '../../rpc/identity.ts';
import type { MessageStream } from '../../rpc/message-stream.ts';
import { networkTimeout } from '../../settings/executor-settings.ts';
import type { Conf } from '../../settings/setting.ts';
import type { CacheReply, CacheRequest, ShuffleReply, ShuffleRequest } from '../blocks/fetch.ts';
import { MapOutputReader } from '../blocks/map-output-reader.ts';
import { Scratch, scratchFolders } from '../blocks/scratch.ts';
import { Executor } from '../executor.ts';
import type { ThreadPool } from '../threads/thread-pool.ts';
import { Adoption } from './adoption.ts';
import { answerCacheRequest, answerShuffleRequest } from './block-server.ts';
import { decommission } from './decommission.ts';
import type { HandOverPiece } from './executor-rpc.ts';
import { Peers } from './peers.ts';
import type { Hello, ToDriver, ToExecutor } from './session-messages.ts';

/** The share of the grace period that decommissioning may use. The rest is for stopping. */
const GRACE_SHARE = 0.9;
/**
 * Tasks wait up to this long for a lost executor's files to be checked, since they may be about to compute the same
 * blocks.
 */
const RECOVERY_WAIT_MS = 3000;

export interface SessionOptions {
  id: ExecutorId;
  /** The machine's name, for placing tasks near their data. */
  hostName: string;
  identity: Identity;
  /** This process's own settings, which name its scratch folders. The rest come from the driver. */
  conf: Conf;
  pool: ThreadPool;
  graceSeconds: number;
  /**
   * What the scratch folders are on. A `local` disk is swept however the process ends. A pod's `volume` may hold a lost
   * executor's files. A `reused` one passes to this executor's replacement, which starts when this one has ended.
   */
  scratchKind: 'local' | 'volume' | 'reused';
}

export interface SessionEnding {
  /** What to tell the driver, if it does not know. */
  message?: string;
  /** Leaves the files for a replacement, if one will get them. */
  keepScratch?: boolean;
}

/** An executor at work for a remote driver, among peers. */
export class ExecutorSession {
  readonly #options: SessionOptions;
  readonly #driver: MessageStream<ToDriver, ToExecutor>;
  readonly #end: (ending: SessionEnding) => void;
  readonly #scratch: Scratch;
  readonly #cleanup: ScratchCleanup | undefined;
  readonly #peers: Peers;
  readonly #executor: Executor;
  readonly #reader: MapOutputReader;
  readonly #adoption: Adoption;
  readonly #catchingUp: (() => void)[] = [];
  /** What it has recovered so far. Undefined once the driver has been told that it is ready. */
  #found: FoundBlock[] | undefined = [];
  #leaving = false;

  constructor(
    options: SessionOptions,
    hello: Hello,
    driver: MessageStream<ToDriver, ToExecutor>,
    end: (ending: SessionEnding) => void,
  ) {
    const { id, identity, pool, scratchKind } = options;
    const foldersOf = (owner: ExecutorId): string[] =>
      scratchFolders(options.conf, `${hello.scratchName}-${owner}`.replace(/[^\w-]/g, '_'));
    const report = (message: ExecutorMessage): void => {
      const isBlock = message.kind === 'mapOutputAdopted' || message.kind === 'cacheStored';
      if (isBlock && this.#found) this.#found.push(message);
      else if (message.kind !== 'heartbeat' || !driver.isBackedUp) driver.send(message);
    };
    this.#options = options;
    this.#driver = driver;
    this.#end = end;
    this.#scratch = new Scratch(foldersOf(id));
    this.#cleanup = scratchKind === 'local' ? new ScratchCleanup(this.#scratch.folders) : undefined;
    this.#peers = new Peers(id, identity, networkTimeout.read(hello.conf));
    this.#reader = new MapOutputReader(this.#scratch);
    this.#executor = new Executor({
      id,
      conf: hello.conf,
      pool,
      scratch: this.#scratch,
      peers: this.#peers,
      report,
      onScratchUsed: () => this.#cleanup?.arm(),
      onThreadStuck: () => end({ message: 'A cancelled task was stuck in a native call.', keepScratch: true }),
    });
    this.#adoption = new Adoption({ id, executor: this.#executor, scratch: this.#scratch, report });
    void this.#recover(scratchKind === 'local' ? [] : hello.lostExecutors.flatMap(foldersOf));
  }

  get isLeaving(): boolean {
    return this.#leaving;
  }

  usage(): ExecutorUsage {
    return this.#executor.usage();
  }

  receive(message: DriverMessage | { kind: 'caughtUp' }): void {
    if (message.kind === 'caughtUp') return this.#catchingUp.shift()?.();
    if (message.kind === 'peers') return this.#peers.update(message.addresses);
    if (message.kind === 'decommission') return void this.leave({ awaitPeers: false });
    if (message.kind === 'launch' && this.#leaving) {
      const { taskId } = message.task;
      return this.#driver.send({ kind: 'taskEnded', taskId, outcome: { kind: 'killed' }, metrics: emptyTaskMetrics() });
    }
    if (message.kind === 'releaseShuffle') this.#reader.forget(message.shuffleId);
    this.#executor.receive(message);
  }

  fetchShuffle(request: ShuffleRequest): ShuffleReply {
    return answerShuffleRequest(this.#reader, request);
  }

  fetchCache(request: CacheRequest): CacheReply {
    return answerCacheRequest(this.#executor.cache, request);
  }

  /**
   * Takes a block from a peer that is leaving. It resolves only once the driver knows of the move, so that the driver
   * never hears of the peer's exit first.
   */
  async adopt(pieces: AsyncIterable<HandOverPiece>): Promise<void> {
    this.#cleanup?.arm();
    await this.#adoption.receive(pieces);
    await this.#catchUp();
  }

  async leave({ awaitPeers }: { awaitPeers: boolean }): Promise<void> {
    if (this.#leaving) return;
    this.#leaving = true;
    this.#announce();
    log.info('Decommissioning: finishing tasks, and handing blocks to peers.');
    this.#driver.send({ kind: 'decommissioning' });
    const complete = await decommission({
      executor: this.#executor,
      pool: this.#options.pool,
      scratch: this.#scratch,
      peers: this.#peers,
      catchUp: () => this.#catchUp(),
      timeLimitMs: this.#options.graceSeconds * 1000 * GRACE_SHARE,
      awaitPeers,
    });
    this.#end({ message: 'The executor was decommissioned.', keepScratch: !complete });
  }

  /** Stops the executor, and resolves to false if a thread could not be ended. */
  async stop({ keepScratch }: SessionEnding): Promise<boolean> {
    this.#leaving = true;
    const ended = await this.#executor.stop();
    if (this.#cleanup) this.#cleanup.finish();
    else if (!keepScratch || this.#options.scratchKind !== 'reused') removeFolders(this.#scratch.folders);
    return ended;
  }

  #catchUp(): Promise<void> {
    this.#driver.send({ kind: 'catchUp' });
    return new Promise((resolve) => this.#catchingUp.push(resolve));
  }

  async #recover(folders: string[]): Promise<void> {
    const impatience = setTimeout(() => this.#announce(), RECOVERY_WAIT_MS);
    try {
      for (const folder of folders) await this.#adoption.recover(folder);
    } catch (error) {
      log.warn("A lost executor's files could not be taken over, and will be computed again.", { error });
    }
    clearTimeout(impatience);
    this.#announce();
  }

  #announce(): void {
    if (!this.#found) return;
    const { hostName: host, pool } = this.#options;
    const { cores, cacheBytes: cacheCapacityBytes } = pool.budget;
    this.#driver.send({ kind: 'ready', host, cores, cacheCapacityBytes, found: this.#found });
    this.#found = undefined;
  }
}
