import { UsageError } from '../common/errors.ts';
import { ONE_TO_ONE, type PlanNode } from '../plan/node.ts';
import type { Operator } from '../plan/operators.ts';
import { formatOrigin, type Origin } from '../plan/origin.ts';
import type { Conf } from '../settings/setting.ts';
import { badArgument } from './arguments.ts';
import type { JobRunner } from './deferred.ts';
import { Deferred } from './deferred.ts';
import type { Layout, NodeBody, Recipe } from './recipe.ts';
import { StorageLevel } from './storage-level.ts';

/** What building a plan needs of the application that it belongs to. */
export interface LineageOwner {
  readonly conf: Conf;
  readonly configuredParallelism: number | undefined;
  nextNodeId(): number;
  nextShuffleId(): number;
}

/** The driver's record of one RDD: first a recipe, and from the first action on a plan node. */
export class Lineage extends Deferred {
  readonly application: LineageOwner;
  readonly origin: Origin;
  readonly id: number;
  parents: readonly Lineage[];
  needs: readonly Deferred[];
  layout: Layout;
  /** Roughly how much data its sources have, once it is resolved. It is NaN if any of them does not say. */
  sourceBytes = NaN;
  /** The RDD that users see, once one has been made. */
  handle?: object;
  /** Set once a checkpoint has cut this lineage. A local checkpoint has no path. */
  checkpoint?: { path?: string };

  /** The recipe is kept after use, since the user's classes can be found only while its functions are alive. */
  #recipe?: Recipe;
  #captured?: { value: unknown };
  #node?: PlanNode;
  #name?: string;
  #storageLevel = StorageLevel.NONE;

  constructor(application: LineageOwner, origin: Origin, recipe: Recipe) {
    super();
    this.application = application;
    this.origin = origin;
    this.id = application.nextNodeId();
    this.parents = recipe.parents;
    this.needs = recipe.needs?.length ? [...recipe.parents, ...recipe.needs] : recipe.parents;
    this.layout = recipe.layout();
    this.#recipe = recipe;
  }

  get isResolved(): boolean {
    return this.#node !== undefined;
  }

  get node(): PlanNode {
    if (!this.#node) throw new Error(`The plan of ${formatOrigin(this.origin)} was read before it was resolved.`);
    return this.#node;
  }

  get name(): string | undefined {
    return this.#name;
  }

  set name(name: string | undefined) {
    this.#name = name;
    this.#updateNode();
  }

  get storageLevel(): StorageLevel {
    return this.#storageLevel;
  }

  set storageLevel(level: StorageLevel) {
    this.#storageLevel = level;
    this.#updateNode();
  }

  /** The class that Spark has for such an RDD, where its layout does not tell. */
  get sparkClass(): string | undefined {
    return this.#recipe?.sparkClass;
  }

  previewOperator(): Operator | undefined {
    return this.#node ? this.#node.operator : this.#recipe?.preview?.();
  }

  /** Works the layout out again, once the parents' layouts have become exact. */
  refreshLayout(): void {
    if (!this.isResolved) this.layout = this.#recipe!.layout();
  }

  capture(): void {
    this.#captured ??= { value: this.#recipe?.capture?.() };
  }

  resolve(run: JobRunner): Promise<void> | undefined {
    const recipe = this.#recipe!;
    const layout = recipe.layout();
    const body = recipe.build(this.#captured!.value, layout, run);
    if (body instanceof Promise) return body.then((built) => this.#adopt(built, layout));
    this.#adopt(body, layout);
    return undefined;
  }

  /** Replaces the way in which the partitions are computed, and lets go of everything upstream. */
  cut({ operator, partitionData, preferredHosts }: NodeBody, path?: string): void {
    Object.assign(this.node, { operator, partitionData, preferredHosts, dependencies: [], basedOn: undefined });
    this.parents = [];
    this.#recipe = undefined;
    this.checkpoint = { path };
  }

  #adopt(body: NodeBody, layout: Layout): void {
    const numPartitions = body.numPartitions ?? layout.numPartitions!;
    this.#node = {
      id: this.id,
      numPartitions,
      label: this.origin.label,
      callSite: this.origin.callSite,
      operator: body.operator,
      dependencies:
        body.dependencies ?? this.parents.map(({ node }) => ({ kind: 'narrow', parent: node, mapping: ONE_TO_ONE })),
      partitionData: body.partitionData,
      preferredHosts: body.preferredHosts,
      basedOn: body.basedOn,
    };
    this.#updateNode();
    this.layout = { ...layout, numPartitions };
    const inherited = this.parents.reduce((sum, parent) => sum + parent.sourceBytes, 0);
    this.sourceBytes = body.sourceBytes ?? (this.parents.length > 0 ? inherited : NaN);
    this.needs = [];
    this.#captured = undefined;
  }

  #updateNode(): void {
    if (!this.#node) return;
    const { useMemory, useDisk, name } = this.#storageLevel;
    this.#node.name = this.#name;
    this.#node.storage = useMemory || useDisk ? { useMemory, useDisk, level: name } : undefined;
  }
}

/** Makes the lineage of a transformation, which has at least one parent. */
export function derive<Captured>(origin: Origin, recipe: Recipe<Captured>): Lineage {
  const { application } = recipe.parents[0];
  if (recipe.parents.some((parent) => parent.application !== application)) {
    throw new UsageError(`${formatOrigin(origin)}: these RDDs belong to different SparkContexts.`);
  }
  return new Lineage(application, origin, recipe);
}

/** `root` and its ancestors, each once, leaving out those that `include` refuses and what lies behind them. */
export function ancestry(root: Lineage, include: (lineage: Lineage) => boolean = () => true): Set<Lineage> {
  const found = new Set(include(root) ? [root] : []);
  for (const lineage of found) {
    for (const parent of lineage.parents) if (include(parent)) found.add(parent);
  }
  return found;
}

/** The lineage behind an argument that should be an RDD. */
export function lineageOf(origin: Origin, rdd: unknown): Lineage {
  const lineage = (rdd as { lineage?: unknown } | null | undefined)?.lineage;
  if (lineage instanceof Lineage) return lineage;
  throw badArgument(origin, 'the other RDD', 'an RDD', rdd);
}
