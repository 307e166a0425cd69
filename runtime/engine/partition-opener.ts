import { parentPartitions, type StoragePlan } from '../plan/node.ts';
import type { JoinFilterOperator, KeyedOperator } from '../plan/operators.ts';
import { formatOrigin } from '../plan/origin.ts';
import type { PartitionInput, StageInput, StageNode } from '../plan/stage.ts';
import { indexParents } from '../plan/unions.ts';
import { encodeFrame, type Frame, RowBatcher } from '../records/codec/frames.ts';
import { RecordError } from '../records/errors.ts';
import { combine } from './keyed/combine.ts';
import type { Side } from './keyed/group-table.ts';
import { group } from './keyed/group.ts';
import { join } from './keyed/join.ts';
import { type KeyFilter, KeySieve, readKeyFilter } from './keyed/join-filter.ts';
import { sort } from './keyed/sort.ts';
import { cartesian, mapBatches, mapPartitions } from './partition-operators.ts';
import { drain } from './pipeline/drain.ts';
import { type Chunk, type Stream, streamOf, streamOfFrames, withStep } from './pipeline/stream.ts';
import type { TaskScope } from './pipeline/task-scope.ts';
import { type InputReader, rangeSlice, readInput, readShuffle } from './sources.ts';

type NarrowInput = StageInput & { kind: 'narrow' };

/** Each union's index is made by the thread's first task of the stage, and serves the others. */
const parentIndexes = new WeakMap<StageNode, (partition: number) => readonly NarrowInput[]>();
/** The same goes for a join's filter. */
const keyFilters = new WeakMap<StageNode, KeyFilter | undefined>();

/**
 * Turns a node's partition into a stream. Row operators only add a step to their parent's stream; operators that need
 * all their input, such as a sort, take it in here.
 */
export class PartitionOpener {
  readonly #nodes: ReadonlyMap<number, StageNode>;
  readonly #inputs: Map<string, unknown>;
  readonly #scope: TaskScope;

  constructor(nodes: ReadonlyMap<number, StageNode>, inputs: PartitionInput[], scope: TaskScope) {
    this.#nodes = nodes;
    this.#inputs = new Map(inputs.map(({ nodeId, partition, data }) => [`${nodeId}/${partition}`, data]));
    this.#scope = scope;
  }

  async open(node: StageNode, partition: number): Promise<Stream> {
    // Starts afresh on the stack, so that a lineage of any depth can be opened.
    await Promise.resolve();
    return node.storage ? this.#openCached(node, partition, node.storage) : this.#compute(node, partition);
  }

  async #openCached(node: StageNode, partition: number, storage: StoragePlan): Promise<Stream> {
    const { host, optimize } = this.#scope;
    const fields = optimize ? node.cachedFields : undefined;
    const cached = await host.readCache(node.id, partition);
    if (cached) {
      host.metrics.cacheHits++;
      return streamOfFrames(cached, fields);
    }
    host.metrics.cacheMisses++;
    const stream = await this.#compute(node, partition);
    const writer = host.writeCache(node.id, partition, storage);
    const batcher = new RowBatcher((rows) => writer.append(encodeFrame(rows)));
    await drain(
      stream,
      { takes: 'rows', signature: 'cache', origin: node, accept: (row) => batcher.add(row) },
      this.#scope,
    );
    batcher.flush();
    return streamOfFrames(await writer.finish(), fields);
  }

  async #compute(node: StageNode, partition: number): Promise<Stream> {
    const { operator } = node;
    const scope = this.#scope;
    const parent = (index = 0): Promise<Stream> => this.#openInput(node.inputs[index], partition);
    switch (operator.kind) {
      case 'range':
        return rangeSlice(operator, partition, node.numPartitions);
      case 'collection':
        return streamOfFrames(this.#dataOf(node, partition) as Frame[]);
      case 'readRows':
      case 'readLines':
        return readInput(scope.unpack<InputReader>(operator.read)(this.#dataOf(node, partition), node.demand), scope);
      case 'cachedOnly':
        throw new RecordError(
          `Partition ${partition} of the local checkpoint of ${formatOrigin(node)} was lost, and its lineage is cut. Use checkpoint() where executors may be lost.`,
        );
      case 'map':
      case 'filter':
      case 'flatMap':
      case 'keyBy':
      case 'mapValues':
      case 'flatMapValues':
        return withStep(await parent(), { kind: operator.kind, origin: node, fn: scope.unpack(operator.fn) });
      case 'stateful':
        return withStep(await parent(), {
          kind: operator.step,
          origin: node,
          fn: scope.unpack(operator.create)(partition, this.#dataOf(node, partition)),
        });
      case 'keys':
      case 'values':
        return withStep(await parent(), { kind: operator.kind, origin: node });
      case 'mapPartitions':
        return mapPartitions(scope.unpack(operator.fn), await this.#openInputs(node, partition), {
          partition,
          scope,
          origin: node,
        });
      case 'mapBatches':
        return mapBatches(scope.unpack(operator.fn), await parent(), partition, scope);
      case 'concat':
        return this.#concatenate(this.#parentsOf(node, partition), partition);
      case 'cartesian':
        return cartesian(await parent(0), await parent(1), scope, node);
      case 'joinFilter':
        return this.#filterByKey(node, operator, partition);
      default:
        return this.#computeKeyed(node, operator, partition);
    }
  }

  async #filterByKey(node: StageNode, operator: JoinFilterOperator, partition: number): Promise<Stream> {
    const [large, small] = node.inputs as [StageInput, StageInput & { kind: 'shuffle' }];
    const scope = this.#scope;
    if (!keyFilters.has(node)) {
      const bytes = scope.host.shuffleBytes(small.shuffleId);
      const openPartition = (index: number): Stream => readShuffle(small.shuffleId, index, scope);
      keyFilters.set(node, await readKeyFilter(operator, { bytes, openPartition }, scope, node));
    }
    const filter = keyFilters.get(node);
    const pairs = await this.#openInput(large, partition);
    return filter ? withStep(pairs, { kind: 'sieve', origin: node, sieve: new KeySieve(filter) }) : pairs;
  }

  async #computeKeyed(node: StageNode, operator: KeyedOperator, partition: number): Promise<Stream> {
    const scope = this.#scope;
    const sides = node.inputs.map((input): Side => ({
      open: () => this.#openInput(input, partition),
      expectedBytes:
        input.kind === 'shuffle' ? scope.host.shuffleBytes(input.shuffleId) / node.numPartitions : undefined,
    }));
    switch (operator.kind) {
      case 'shuffled':
        return sides[0].open();
      case 'combine': {
        const [input] = node.inputs;
        const aggregator = scope.unpack(operator.aggregator);
        const takesCombiners = input.kind === 'shuffle' && input.combined;
        return combine(await this.#concatenate(node.inputs, partition), {
          aggregator,
          takesCombiners,
          scope,
          origin: node,
        });
      }
      case 'group':
      case 'cogroup':
        return group(sides, { nested: operator.kind === 'cogroup', scope, origin: node });
      case 'join': {
        const { type, small } = operator;
        const isSmall = small && sides[small.side].expectedBytes! * node.numPartitions <= small.mostBytes;
        const heldIsLeft = isSmall ? small.side === 0 : undefined;
        return join(sides[0], sides[1], { type, heldIsLeft, scope, origin: node });
      }
      case 'sort':
        return sort(await sides[0].open(), { ascending: operator.ascending, scope, origin: node });
    }
  }

  async #openInputs(node: StageNode, partition: number): Promise<Stream[]> {
    const streams: Stream[] = [];
    for (const input of node.inputs) streams.push(await this.#openInput(input, partition));
    return streams;
  }

  #openInput(input: StageInput, partition: number): Promise<Stream> {
    if (input.kind === 'narrow') return this.#concatenate([input], partition);
    return Promise.resolve(readShuffle(input.shuffleId, partition, this.#scope));
  }

  #concatenate(inputs: readonly StageInput[], partition: number): Promise<Stream> {
    const openers = inputs.flatMap((input) => {
      if (input.kind === 'shuffle') return [() => this.#openInput(input, partition)];
      const parent = this.#nodes.get(input.nodeId) as StageNode;
      return parentPartitions(input.mapping, parent.numPartitions, partition).map(
        (index) => () => this.open(parent, index),
      );
    });
    return openers.length === 1 ? openers[0]() : Promise.resolve(streamOf(oneAfterAnother(openers)));
  }

  #parentsOf(node: StageNode, partition: number): readonly StageInput[] {
    let index = parentIndexes.get(node);
    if (!index) {
      const countOf = ({ nodeId }: NarrowInput): number => (this.#nodes.get(nodeId) as StageNode).numPartitions;
      index = indexParents(node.inputs as NarrowInput[], countOf);
      parentIndexes.set(node, index);
    }
    return index(partition);
  }

  #dataOf(node: StageNode, partition: number): unknown {
    return this.#inputs.get(`${node.id}/${partition}`);
  }
}

async function* oneAfterAnother(openers: (() => Promise<Stream>)[]): AsyncIterable<Chunk> {
  for (const open of openers) yield { kind: 'stream', stream: await open() };
}
