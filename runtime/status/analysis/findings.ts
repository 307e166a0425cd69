// What made an application slow, in words.
import { clamp } from '../../common/numbers.ts';
import { formatSize } from '../../common/sizes.ts';
import type { NodeSummary } from '../model/events.ts';
import { count, duration, place, plural } from '../model/wording.ts';
import type { StageRecord } from '../store/records.ts';
import type { StatusStore } from '../store/status-store.ts';
import { shuffleReadBytes } from '../store/totals.ts';
import { type LossCost, lossCosts } from './losses.ts';
import { familyOf, holdingOperators, type OperatorFamily, shuffleReaders, sources } from './operators.ts';
import { type Repeat, repeatedComputations } from './repeats.ts';
import { skewOf, type Spread } from './skew.ts';

export interface Finding {
  kind: 'loss' | 'skew' | 'spill' | 'repeat';
  title: string;
  evidence: string;
  advice: string;
  /** The stages that the finding concerns, the most telling first. */
  stages: StageRecord[];
}

const SKEW = { ratio: 3, leastExtraMs: 500, leastExtraRecords: 10_000 };
const SKEW_ADVICE: Record<OperatorFamily, string> = {
  join: "A few keys hold most of the join's rows. Broadcast the smaller side and look it up in map, or salt the hot keys.",
  group: 'A few keys hold most of the data. Combine with reduceByKey or aggregateByKey, or salt the hot keys.',
  combine: 'One partition gets most of the keys. Use another number of partitions, or a partitioner that spreads them.',
  sort: 'Many rows share one sort key, and so one partition. Add a second part to the key, such as an id.',
  other: 'One partition gets most of the rows. Use a key with more values, or a partitioner that spreads them.',
};
const MOST_OPERATORS_NAMED = 3;
const SPILL = { leastBytes: 2 ** 20, shareOfData: 0.25, alwaysBytes: 2 ** 30 };

/** The findings for the whole application, or for some of its stages. */
export function findingsOf(store: StatusStore, scope?: StageRecord[]): Finding[] {
  const stages = scope ?? store.stages.list();
  const inScope = new Set(stages);
  const concerns = (finding: Finding): boolean => !scope || finding.stages.some((stage) => inScope.has(stage));
  const losses = lossCosts(store).filter((cost) => !cost.removal.planned || cost.stages.size > 0);
  const kinds = [
    losses
      .sort((a, b) => b.wastedMs - a.wastedMs)
      .map(lossFinding)
      .filter(concerns),
    oneForEachLine(stages.flatMap((stage) => skewFinding(stage, store.now))),
    oneForEachLine(stages.flatMap(spillFinding)),
    repeatedComputations(store.stages.list()).map(repeatFinding).filter(concerns),
  ];
  // The worst of each kind comes first, so that many of one kind do not hide the others.
  return [...kinds.flatMap((kind) => kind.slice(0, 1)), ...kinds.flatMap((kind) => kind.slice(1))];
}

function lossFinding(cost: LossCost): Finding {
  const { executor, removal } = cost;
  const held = listed([removal.mapOutputs, 'map output'], [removal.cachedPartitions, 'cached partition']);
  const interrupted = listed([cost.interruptedTasks, 'task']);
  const recomputed = listed([cost.recomputedPartitions, 'partition']);
  const evidence = [
    held ? `It took ${held} with it.` : 'It held no data.',
    interrupted && `It interrupted ${interrupted}.`,
    recomputed && `${recomputed} had to be recomputed.`,
  ];
  const price = cost.stages.size > 0 ? `, which cost ${duration(cost.wastedMs)} of task time` : '';
  return {
    kind: 'loss',
    title: `Executor ${executor.info.id} was ${removal.planned ? 'removed' : 'lost'}${price}`,
    evidence: evidence.filter(Boolean).join(' '),
    advice: removal.reason,
    stages: [...cost.stages],
  };
}

/** Lists the counts that are not 0, as in `2 map outputs and 1 cached partition`. */
function listed(...counts: [number, noun: string][]): string {
  return counts.flatMap(([number, noun]) => (number > 0 ? plural(number, noun) : [])).join(' and ');
}

function skewFinding(stage: StageRecord, now: number): Finding[] {
  const skew = skewOf(stage, now);
  if (!skew) return [];
  const { time, records } = skew;
  const standsOut = ({ ratio, largest, typical }: Spread, leastExtra: number): boolean =>
    ratio >= SKEW.ratio && largest - typical >= leastExtra;
  const hasSlowTask = standsOut(time, SKEW.leastExtraMs);
  const hasLargeTask = standsOut(records, SKEW.leastExtraRecords);
  if (!hasSlowTask && !hasLargeTask) return [];

  const evidence: string[] = [];
  if (hasSlowTask) {
    evidence.push(
      `Partition ${time.partition} took ${duration(time.largest)}; a typical one, ${duration(time.typical)}.`,
    );
  }
  if (hasLargeTask) {
    const read = plural(records.largest, 'record');
    evidence.push(`Partition ${records.partition} read ${read}; a typical one, ${count(records.typical)}.`);
  }
  const readers = shuffleReaders(stage.summary);
  const advice = hasLargeTask
    ? [...new Set((readers.length > 0 ? readers : [stage.summary]).map((node) => SKEW_ADVICE[familyOf(node)]))].join(
        ' ',
      )
    : 'The stage waits for its slowest task. Look for one large input file, slow records or a slow executor; repartition evens out the work.';
  const title = `Skew in ${stageAndOperators(stage, readers.length > 0 ? readers : sources(stage.summary))}`;
  return [{ kind: 'skew', title, evidence: evidence.join(' '), advice, stages: [stage] }];
}

/**
 * Names a stage and its operators, as in `stage 2, join at rides.ts:7`. With no operator, it uses the stage's own name.
 */
function stageAndOperators({ summary }: StageRecord, operators: NodeSummary[]): string {
  const named = operators.length > 0 ? operators.slice(0, MOST_OPERATORS_NAMED) : [summary];
  return `stage ${summary.id}, ${named.map(place).join(' and ')}`;
}

function spillFinding(stage: StageRecord): Finding[] {
  const { metrics } = stage.tally;
  const spilled = metrics.spilledDiskBytes;
  const handled = Math.max(metrics.inputBytes + shuffleReadBytes(metrics), metrics.shuffleWriteBytes);
  const threshold = clamp(handled * SPILL.shareOfData, SPILL.leastBytes, SPILL.alwaysBytes);
  if (spilled < threshold) return [];
  return [
    {
      kind: 'spill',
      title: `Heavy spill in ${stageAndOperators(stage, holdingOperators(stage.summary))}`,
      evidence: `Its tasks ran short of memory, and wrote ${formatSize(spilled)} to disk to read it back.`,
      advice: 'Use more partitions, so that each is smaller, or raise spark.executor.memory.',
      stages: [stage],
    },
  ];
}

function repeatFinding({ node, times, stages }: Repeat): Finding {
  const taskMs = stages.reduce((sum, stage) => sum + stage.tally.metrics.runMs, 0);
  const name = node.name ? `${node.name} (${place(node)})` : place(node);
  return {
    kind: 'repeat',
    title: `${name} was computed ${count(times)} times`,
    evidence: `It is not cached, so every use computes it again. Those stages took ${duration(taskMs)} of task time.`,
    advice: 'Call cache() on it, and each partition is computed once.',
    stages,
  };
}

/**
 * Keeps one finding for each line of the program, since a loop makes the same stage many times. The one that took the
 * most task time is kept.
 */
function oneForEachLine(findings: Finding[]): Finding[] {
  const taskMs = (finding: Finding): number => finding.stages[0].tally.metrics.runMs;
  const byLine = new Map<string, Finding>();
  for (const finding of findings.sort((a, b) => taskMs(b) - taskMs(a))) {
    const line = place(finding.stages[0].summary);
    const first = byLine.get(line);
    if (first) first.stages.push(...finding.stages);
    else byLine.set(line, finding);
  }
  return [...byLine.values()];
}
