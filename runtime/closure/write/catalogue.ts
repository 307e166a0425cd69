// The driver's list of the program's classes, which goes with every stage.
import { classesIssued, type Constructor, currentRun, issueToken, knownClasses } from '../class-table.ts';
import type { CataloguePage, ClassCatalogue } from '../graph.ts';
import type { Packed } from '../packed.ts';
import { registeredSerializers, serializerChanges } from '../serializers.ts';
import type { Written } from './graph-writer.ts';
import { closeEdition, toPacked } from './package-graph.ts';
import { writeGraph } from './write-graph.ts';

/** A class that has dropped out of use is packed a last time, and listed until it is garbage collected. */
const retired = new WeakMap<Constructor, Packed<CataloguePage> | undefined>();
let latest: { state: string; catalogue: ClassCatalogue } | undefined;

export function writeClasses(value: unknown, what: string): Written {
  return writeGraph(value, { what, tokenFor: issueToken, lenient: true });
}

function packPage(page: CataloguePage): Packed<CataloguePage> {
  return toPacked(writeClasses(page, "the program's classes and serializers"), 0);
}

/** Nothing for a class that can no longer travel: that must not fail the jobs which do not use it. */
function packAlone(type: Constructor): Packed<CataloguePage> | undefined {
  try {
    return packPage({ classes: [type], serializers: [] });
  } catch {
    return undefined;
  }
}

function packInUse(classes: Constructor[]): Packed<CataloguePage> {
  const serializers = [...registeredSerializers()];
  try {
    return packPage({ classes, serializers });
  } catch {
    return packPage({ classes: classes.filter(packAlone), serializers });
  }
}

function buildCatalogue(): ClassCatalogue {
  const { older, recent } = knownClasses();
  const packs: Packed<CataloguePage>[] = [];
  const tokens: string[][] = [];
  if (recent.length > 0 || registeredSerializers().size > 0) {
    packs.push(packInUse(recent));
    tokens.push(recent.map(issueToken));
  }
  for (const type of recent) retired.delete(type);
  for (const type of older) {
    if (!retired.has(type)) retired.set(type, packAlone(type));
    const packed = retired.get(type);
    if (!packed) continue;
    packs.push(packed);
    tokens.push([issueToken(type)]);
  }
  return { run: currentRun(), packs, tokens };
}

/** The classes are read again whenever an action has packed something new, since their captures may have changed. */
export function currentCatalogue(): ClassCatalogue {
  const state = (): string => `${closeEdition()} ${classesIssued()} ${serializerChanges()}`;
  if (latest?.state !== state()) latest = { catalogue: buildCatalogue(), state: state() };
  return latest.catalogue;
}
