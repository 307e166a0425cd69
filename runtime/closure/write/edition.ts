// Writes everything that one action packs into one graph, so functions that capture the same object share it in a task
// too.
import { blobWith } from '../blobs.ts';
import { type Constructor, issueToken, nameOf, proposeToken, recentClasses, useClass } from '../class-table.ts';
import { type Edition, type Graph, type GraphNode, type PackedBody, reachableFrom, type Slot } from '../graph.ts';
import { v8 } from '../on-demand.ts';
import type { Packed, SharedBlob } from '../packed.ts';
import { Program } from '../program/program.ts';
import { registeredSerializers } from '../serializers.ts';
import { LARGE_BYTES } from './bulk-data.ts';
import type { GraphWriter } from './graph-writer.ts';
import { Packing, type Root } from './packing.ts';
import { nodesReadOnly } from './read-only-graph.ts';
import { Remedies } from './remedies.ts';
import { SetUpRoots } from './set-up-roots.ts';
import { ReplayWriter } from './replays.ts';

export interface EditionOptions {
  /** The program is calling an action now, so the stack shows how far the program has got. */
  readonly isAction?: boolean;
  /** Tasks run in this process, so they are to see its environment variables. */
  readonly sharesEnvironment?: boolean;
  /**
   * This is set for a page of the catalogue. A retired page holds one class that is no longer in use, and no set-up.
   */
  readonly page?: { readonly classes: readonly Constructor[]; readonly isRetired: boolean };
}

/** What the driver keeps for as long as a packed value is in use. */
interface Kept {
  readonly graph: Graph;
  readonly blobs: readonly SharedBlob[];
  /** Rows of these can come back to the driver. */
  readonly classes: readonly Constructor[];
}

type Unsealed = { -readonly [Key in keyof Packed]: Packed[Key] };

const CLASSES = { what: "the program's classes and serializers", isLenient: true };

/** A small graph travels with each of the action's stages. A larger one is sent once, since there may be thousands. */
const MOST_NODES_IN_A_STAGE = 200;

const kept = new WeakMap<Packed, Kept>();
let packedSoFar = 0;
let editionsSoFar = 0;

export function keptFor(packed: Packed): Kept | undefined {
  return kept.get(packed);
}

export class EditionWriter {
  readonly #options: EditionOptions;
  readonly #packing = new Packing(new Remedies(proposeToken, () => this.#replayWriter()));
  readonly #packs: [Unsealed, Root][] = [];
  #replays?: ReplayWriter;

  constructor(options: EditionOptions) {
    this.#options = options;
  }

  /** Reads the value now. The result has no body until the edition is sealed. */
  pack<T>(value: T, what: string): Packed<T> {
    const root = this.#packing.addValue(value, { what, isLenient: false });
    const packed: Unsealed = { id: ++packedSoFar, body: undefined, blobIds: [] };
    this.#packs.push([packed, root]);
    return packed as Packed<T>;
  }

  get rebuiltValues(): object[] {
    return this.#packing.remedies.requiredRebuilds(this.#packing.writer());
  }

  seal(): void {
    if (this.#packs.length === 0) return;
    const packing = this.#packing;
    const { page } = this.#options;
    // Classes count as used only here, so that those of a refused function are not packed again for every later job.
    packing.writer().classes.forEach(useClass);
    const classes = (page?.classes ?? recentClasses()).map((type) => packing.addValue(type, CLASSES, nameOf(type)));
    const serializers =
      registeredSerializers().size > 0 && !page?.isRetired
        ? packing.addValue([...registeredSerializers()], CLASSES)
        : undefined;
    const setUp = new SetUpRoots(packing, () => this.#replayWriter());
    do {
      if (packing.remedies.wantMentioned(packing.writer())) packing.restart();
    } while (!page?.isRetired && setUp.addMissing());
    setUp.warnOfMissed();

    const writer = packing.writer();
    if (!page?.isRetired) writer.classes.forEach(issueToken);
    const classSlots = classes.flatMap(({ slot }) => (slot ? [slot] : []));
    packing.remedies.addChecks(writer, [...this.#packs.map(([, root]) => root.slot), ...classSlots], (site) =>
      setUp.isShipped(site.node),
    );
    markFunctionsOfReplays(writer.nodes);
    const environment = this.#options.sharesEnvironment && mayReadEnvironment(writer) ? { ...process.env } : undefined;
    this.#finish(writer, {
      classes: classSlots,
      serializers: serializers?.slot,
      imports: setUp.imports,
      replays: setUp.slots,
      environment,
    });
  }

  #finish(writer: GraphWriter, facts: Omit<Edition, 'number' | 'graph'>): void {
    const written = writer.finish();
    const bulk = written.bulk.map(blobWith);
    const graph: Graph = { ...written, bulk: bulk.map(({ id }) => ({ blobId: id })) };
    const isLarge = graph.bytes >= LARGE_BYTES || graph.nodes.length > MOST_NODES_IN_A_STAGE;
    const graphBlob = isLarge ? blobWith(v8().serialize(graph)) : undefined;
    const edition: Edition = { ...facts, number: ++editionsSoFar, graph: graphBlob ? { blobId: graphBlob.id } : graph };
    const blobsIn = (node: GraphNode): readonly SharedBlob[] => {
      if (node.kind === 'bulk') return [bulk[node.group]];
      return node.kind === 'shared' ? (writer.broadcasts.get(node.blobId)?.blobs ?? []) : [];
    };
    const nodesOf = (slots: readonly Slot[]): GraphNode[] =>
      [...reachableFrom(graph.nodes, slots)].map((index) => graph.nodes[index]);
    const common = nodesOf([...facts.classes, facts.serializers, ...facts.replays]);
    // The catalogue must not keep alive the classes that it lists.
    const classes = this.#options.page ? [] : [...writer.classes];
    for (const [packed, { slot: root, what }] of this.#packs) {
      const nodes = [...nodesOf([root]), ...common];
      const blobs = [...new Set([...(graphBlob ? [graphBlob] : []), ...nodes.flatMap(blobsIn)])];
      packed.body = { edition, root, what, readsOnly: nodesReadOnly(nodes, writer) } satisfies PackedBody;
      packed.blobIds = blobs.map(({ id }) => id);
      kept.set(packed, { graph, blobs, classes });
    }
  }

  #replayWriter(): ReplayWriter {
    return (this.#replays ??= new ReplayWriter(new Program(this.#options.isAction === true)));
  }
}

/** A replay may keep the functions that it is given. They outlive the task that ran it, and a portrait has their text. */
function markFunctionsOfReplays(nodes: readonly GraphNode[]): void {
  const given = nodes.flatMap((node) => (node.kind === 'replay' ? [node.fn, ...node.args] : []));
  for (const index of reachableFrom(nodes, given, ({ kind }) => kind === 'function' || kind === 'rebuilt')) {
    const node = nodes[index];
    if (node.kind === 'function') node.lasting = true;
  }
  for (const index of reachableFrom(nodes, given)) {
    const node = nodes[index];
    if (node.kind === 'function') node.escapes = true;
  }
}

function mayReadEnvironment({ nodes, functions }: GraphWriter): boolean {
  if (nodes.some((node) => node.kind === 'reference' && node.reference.from !== 'hibana')) return true;
  return [...functions.values()].some(
    ({ analysis }) =>
      analysis.effects.mentioned.has('env') || analysis.free.has('process') || analysis.dynamicImports.length > 0,
  );
}
