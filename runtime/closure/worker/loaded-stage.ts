// A stage's functions in one thread. Each task gets fresh copies of whatever a task could change.
import { isWorker } from '../class-table.ts';
import { type Edition, type PackedBody, tokenIn } from '../graph.ts';
import type { Packed } from '../packed.ts';
import { outcomes } from '../read/built-variables.ts';
import type { ClassState } from '../read/class-state.ts';
import { type ClassChanges, endSwitching, withClassStates } from '../read/class-switch.ts';
import type { Place } from '../read/part.ts';
import type { StageSetUp, Warn } from '../read/stage-set-up.ts';
import { setRunningValues, type StageClasses, TaskValues } from '../read/task-values.ts';
import { LARGE_GRAPH_BYTES, type StagePart } from './stage-parts.ts';

export type Unpack = <T>(packed: Packed<T>) => T;

/** A stage is told to use a broadcast once a thread has copied this much for it, in at least this many tasks. */
const COSTLY = { bytes: 64 * 1024 * 1024, tasks: 3 };

let environmentInForce: number | undefined;

export class LoadedStage {
  readonly #parts: readonly StagePart[];
  readonly #byEdition: ReadonlyMap<number, StagePart>;
  readonly #classes: StageClasses;
  /** The classes that the stage's functions use. Each task sets their state before it starts. */
  readonly #neededClasses: readonly Place[];
  /** For each older part: its classes that have changed since, each with the node that holds its newest state. */
  readonly #changedClasses = new Map<StagePart, [newest: Place, older: Place][]>();
  readonly #hasReplays: boolean;
  #setUp?: StageSetUp;
  /** For each part whose functions meet set-up that is newer than their action: the place of that set-up. */
  #laterSetUp?: Map<StagePart, string | undefined>;
  #copied = { bytes: 0, tasks: 0 };

  constructor(parts: readonly StagePart[]) {
    this.#parts = parts;
    this.#byEdition = new Map(parts.map((one) => [one.edition.number, one]));
    this.#classes = classesOf(parts);
    const { current } = this.#classes;
    const inBroadcasts = parts.flatMap(({ part }) =>
      [...part.prepared.broadcasts.values()].flatMap(({ prepared }) => prepared.graph.nodes),
    );
    const needed = parts.flatMap(({ part, needed }) => [...needed].map((index) => part.nodes[index]));
    this.#neededClasses = [...needed, ...inBroadcasts].flatMap((node) => current.get(tokenIn(node) ?? '') ?? []);
    for (const one of parts.filter(({ hasFunctions }) => hasFunctions)) {
      const changed = classesIn(one).flatMap(([token, older]): [Place, Place][] => {
        const newest = current.get(token) as Place;
        return newest.part === older.part ? [] : [[newest, older]];
      });
      if (changed.length > 0) this.#changedClasses.set(one, changed);
    }
    this.#hasReplays =
      isWorker() && parts.some(({ part, reached }) => [...reached].some((at) => part.nodes[at].kind === 'replay'));
  }

  /** Gives the function through which the next task gets its values. */
  async beginTask(warn: Warn): Promise<Unpack> {
    const values = new TaskValues(this.#classes);
    setRunningValues(values);
    endSwitching();
    adoptEnvironment(this.#parts.findLast(({ edition }) => edition.environment)?.edition);
    if (this.#hasReplays) {
      this.#setUp ??= new (await import('../read/stage-set-up.ts')).StageSetUp(this.#parts, this.#classes);
      await this.#setUp.beforeTask(values, warn);
    }
    if (outcomes.size > 0 && !this.#laterSetUp) {
      const { setUpSince } = await import('../read/later-set-up.ts');
      this.#laterSetUp = new Map(this.#parts.filter((one) => one.hasFunctions).map((one) => [one, setUpSince(one)]));
    }
    for (const place of this.#neededClasses) values.read(place);
    this.#copied.tasks++;
    const changesFor = this.#changesIn(values);
    return <T>({ body }: Packed<T>): T => {
      const { edition, root, what } = body as PackedBody;
      const stagePart = this.#byEdition.get(edition.number) as StagePart;
      const value = values.readerOf(stagePart.part).read(root) as T;
      this.#countCopies(values, stagePart, () => warn(costlyCopies(what)));
      if (!this.#changedClasses.has(stagePart) && !this.#laterSetUp?.get(stagePart)) return value;
      // The warning waits for a call, since the function's rows are often cached.
      return withClassStates(value, () => {
        const where = this.#laterSetUp?.get(stagePart);
        if (where && this.#laterSetUp?.delete(stagePart)) warn(seesLaterSetUp(where));
        return changesFor(stagePart);
      });
    };
  }

  /** The older states are read only when an older function is called: often its rows are cached, and it never is. */
  #changesIn(values: TaskValues): (stagePart: StagePart) => ClassChanges {
    const changes = new Map<StagePart, ClassChanges>();
    const states = new Map<Place, ClassState>();
    const stateOf = (place: Place): ClassState => {
      if (!states.has(place)) states.set(place, values.readerOf(place.part).classState(place.index));
      return states.get(place) as ClassState;
    };
    return (stagePart) => {
      let found = changes.get(stagePart);
      if (!found) {
        found = this.#changedClasses.get(stagePart)?.map(([newest, older]) => [stateOf(newest), stateOf(older)]) ?? [];
        changes.set(stagePart, found);
      }
      return found;
    };
  }

  #countCopies(values: TaskValues, { part, needed }: StagePart, warn: () => void): void {
    const { bytes } = part.prepared.graph;
    const isGraphCopied = !part.sharesData && bytes >= LARGE_GRAPH_BYTES && needed.size > part.nodes.length / 2;
    const copied = values.copiedBytes + (isGraphCopied ? bytes : 0);
    values.copiedBytes = 0;
    this.#copied.bytes += copied;
    if (copied === 0 || this.#copied.bytes < COSTLY.bytes || this.#copied.tasks < COSTLY.tasks) return;
    this.#copied.bytes = -Infinity;
    warn();
  }
}

function costlyCopies(what: string): string {
  return (
    `Each task makes its own copy of the large data that ${what} captures, because the stage might change it. ` +
    'If the data is only read, share it with sc.broadcast.'
  );
}

function seesLaterSetUp(where: string): string {
  return (
    `An RDD that an earlier action used is being computed again, and now sees the set-up at ${where}, so its rows may ` +
    'differ. Move that set-up before the first action, or checkpoint the RDD before the set-up.'
  );
}

function classesIn({ part, reached }: StagePart): [token: string, place: Place][] {
  return [...reached].flatMap((index): [string, Place][] => {
    const token = tokenIn(part.nodes[index]);
    return token ? [[token, part.placeOf(index)]] : [];
  });
}

/** A class has the state that the stage's newest function of the user's found. Other parts only fill gaps. */
function classesOf(parts: readonly StagePart[]): StageClasses {
  const ranked = parts.toSorted((a, b) => Number(a.hasFunctions) - Number(b.hasFunctions));
  const current = new Map<string, Place>();
  const inUse = new Set<string>();
  for (const one of ranked) {
    for (const [token, place] of classesIn(one)) {
      current.delete(token);
      current.set(token, place);
      if (!one.isRetired) inUse.add(token);
    }
  }
  return {
    current,
    inUse: [...inUse].map((token) => current.get(token) as Place),
    serializers: parts.flatMap(({ part, edition: { serializers } }) =>
      serializers ? [[part, serializers] as const] : [],
    ),
  };
}

/** A thread starts with a copy of `process.env`, which does not follow the driver's. */
function adoptEnvironment(edition: Edition | undefined): void {
  if (!edition?.environment || edition.number === environmentInForce || !isWorker()) return;
  environmentInForce = edition.number;
  for (const name of Object.keys(process.env)) if (!(name in edition.environment)) delete process.env[name];
  Object.assign(process.env, edition.environment);
}
