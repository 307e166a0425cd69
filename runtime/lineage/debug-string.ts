import { formatSparkSize } from '../common/sizes.ts';
import { formatOrigin } from '../plan/origin.ts';
import type { CachedBlock } from '../protocol/messages.ts';
import type { FieldPreview } from './field-preview.ts';
import type { Lineage } from './lineage.ts';
import { StorageLevel } from './storage-level.ts';

/** Shared ancestors are spelled out each time, as Spark does, until there are this many lines. */
const LINES_BEFORE_ABRIDGING = 1000;

interface Branch {
  lineage: Lineage;
  /** What its first line starts with. */
  lead: string;
  /** What its other lines, and its ancestors', start with. */
  indent: string;
  /** The last RDD of its stage. */
  last: Lineage;
  /** The RDD that reads the stage's shuffle, if the stage ends in one. */
  reader?: Lineage;
}

/** Draws a settled lineage in Spark's layout: a bar beside each stage, and `+-` at each shuffle. */
export function debugString(
  root: Lineage,
  cachedBlocks: (id: number) => readonly CachedBlock[],
  fieldsOf: FieldPreview,
): string {
  const lines: string[] = [];
  const shown = new Set<Lineage>();
  const branches = [stageBranch(root, '', '')];
  for (let branch = branches.pop(); branch; branch = branches.pop()) {
    const { lineage, lead, indent } = branch;
    if (shown.has(lineage) && lines.length > LINES_BEFORE_ABRIDGING) {
      lines.push(`${lead}${title(lineage)} (see above)`);
      continue;
    }
    shown.add(lineage);
    lines.push(
      `${lead}${title(lineage)}`,
      ...cacheSummary(lineage, cachedBlocks(lineage.id)).map((line) => indent + line),
    );
    const fields = fieldsOf(lineage, branch.last, branch.reader);
    if (fields !== undefined) lines.push(`${indent}    Reads: ${fields}`);
    for (const parent of parentBranches(branch).reverse()) branches.push(parent);
  }
  return lines.join('\n');
}

function parentBranches({ lineage, indent, last, reader }: Branch): Branch[] {
  return lineage.parents.map((parent, index) => {
    if (!lineage.layout.shuffled?.[index]) return { lineage: parent, lead: indent, indent, last, reader };
    const margin = indent.slice(0, indent.lastIndexOf('|'));
    const isLast = index === lineage.parents.length - 1;
    return { ...stageBranch(parent, `${margin}+-`, margin + (isLast ? '  ' : '| ')), reader: lineage };
  });
}

function stageBranch(lineage: Lineage, lead: string, margin: string): Branch {
  const count = `(${lineage.layout.numPartitions}) `;
  const bar = '|'.padStart(Math.floor(count.length / 2)).padEnd(count.length);
  return { lineage, lead: lead + count, indent: margin + bar, last: lineage };
}

function title(lineage: Lineage): string {
  const name = lineage.name === undefined ? '' : `${lineage.name} `;
  const level = lineage.storageLevel === StorageLevel.NONE ? '' : lineage.storageLevel.name;
  return `${name}${className(lineage)}[${lineage.id}] at ${formatOrigin(lineage.origin)} [${level}]`;
}

function className({ sparkClass, layout, parents, checkpoint }: Lineage): string {
  if (checkpoint) return checkpoint.path === undefined ? 'LocalCheckpointRDD' : 'ReliableCheckpointRDD';
  if (sparkClass) return sparkClass;
  if (layout.shuffled && parents.length > 1) return 'CoGroupedRDD';
  return layout.shuffled?.[0] ? 'ShuffledRDD' : 'MapPartitionsRDD';
}

function cacheSummary(lineage: Lineage, blocks: readonly CachedBlock[]): string[] {
  if (lineage.storageLevel === StorageLevel.NONE || blocks.length === 0) return [];
  const partitions = new Set(blocks.map((block) => block.partition)).size;
  const memory = formatSparkSize(blocks.reduce((sum, block) => sum + block.memoryBytes, 0));
  const disk = formatSparkSize(blocks.reduce((sum, block) => sum + block.diskBytes, 0));
  return [`    CachedPartitions: ${partitions}; MemorySize: ${memory}; DiskSize: ${disk}`];
}
