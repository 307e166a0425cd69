import { partial } from '../closure/library.ts';
import { pack } from '../closure/driver/pack.ts';
import { mapConcurrently } from '../common/concurrently.ts';
import { UsageError } from '../common/errors.ts';
import { engineSettings } from '../engine/settings.ts';
import type { PlanNode } from '../plan/node.ts';
import type { SourceOperator } from '../plan/operators.ts';
import type { Conf } from '../settings/setting.ts';
import type { FileSystemAddress } from './model/file-system.ts';
import { readHadoopConf } from './file-systems/hadoop/conf.ts';
import { hadoopBytes } from './file-systems/hadoop/parsers.ts';
import { type FoundFile, listFiles, type Listing } from './listing/list-files.ts';
import { cutFiles, groupFiles, hostsOf, type Split, wholeFile } from './listing/splits.ts';
import type { InputFormat, TableInput } from './model/format.ts';
import { openSplit, type PlannedSplit, readLinesOrParsed, readRows } from './read-task.ts';

/**
 * A smaller file's hosts are not looked up, since the call to the NameNode costs more than reading it from another
 * host.
 */
const LOCALITY_MIN_BYTES = 2 ** 20;

export interface InputOptions {
  readonly minPartitions: number;
  readonly conf: Conf;
  /** Reads a saved RDD back with the partitions that it had, as a checkpoint needs. */
  readonly partitionPerFile?: boolean;
}

export type InputPlan = Pick<PlanNode, 'operator' | 'partitionData' | 'preferredHosts' | 'numPartitions'> & {
  sourceBytes: number;
};

interface ListedFile extends FoundFile {
  /** The index of the listing that it came from. */
  readonly source: number;
}

/** Lists the files and decides which task reads what. */
export async function planInput<T>(format: InputFormat<T>, paths: string, options: InputOptions): Promise<InputPlan> {
  if (typeof format?.read !== 'function') throw new UsageError('An InputFormat must have a read method.');
  // A checkpoint's classes are known already, and looking for them takes a search of the heap.
  if (!options.partitionPerFile) await format.check?.();
  const listings = await (format.table ? listTable(format.table, paths, options.conf) : listFiles(paths, options.conf));
  const files = listings.flatMap((listing, source) => listing.files.map((file) => ({ ...file, source })));
  const partitions = await partitionFiles(files, format.splittable ?? false, options);
  const first = format.comparesFiles ? files.find(({ size }) => size > 0) : undefined;
  const addresses = listings.map((listing) => listing.address);
  return {
    operator: operatorFor(format, addresses, options.conf),
    numPartitions: partitions.length,
    partitionData: partitions.map((splits) => splits.map((split) => toPlannedSplit(split, first))),
    sourceBytes: files.reduce((sum, file) => sum + file.size, 0),
    preferredHosts: await findHosts(partitions, listings),
  };
}

async function listTable(table: TableInput, paths: string, conf: Conf): Promise<Listing[]> {
  const { checkColumns, withTableFields } = await import('./tables/table-input.ts');
  const found = await listFiles(paths, conf, { isTable: true, listLogged: table.listLogged });
  await mapConcurrently(found, async ({ fileSystem, root, files }) => {
    const unlogged = files.find(({ details }) => details === undefined);
    if (unlogged) await table.checkUnlogged?.(fileSystem, root, unlogged);
  });
  const listings = await withTableFields(found, table, conf);
  if (table.columns) {
    const files = listings.flatMap(({ files, fileSystem }) => files.map((file) => ({ ...file, fileSystem })));
    await checkColumns(table, files, (file) => openSplit(file.fileSystem, { ...file, start: 0, end: file.size }));
  }
  return listings;
}

async function partitionFiles(
  files: ListedFile[],
  splittable: boolean,
  options: InputOptions,
): Promise<Split<ListedFile>[][]> {
  const minPartitions = Math.max(1, options.minPartitions);
  if (options.partitionPerFile) return files.map((file) => [wholeFile(file)]);
  if (!splittable) return groupFiles(files, minPartitions);
  const hadoop = await readHadoopConf(options.conf);
  const minBytes = hadoop.read('mapreduce.input.fileinputformat.split.minsize', hadoopBytes) ?? 1;
  const maxBytes = hadoop.read('mapreduce.input.fileinputformat.split.maxsize', hadoopBytes) || Infinity;
  return cutFiles(files, { minPartitions, minBytes, maxBytes }).map((split) => [split]);
}

function toPlannedSplit({ file, start, end }: Split<ListedFile>, first?: ListedFile): PlannedSplit {
  return {
    source: file.source,
    path: file.path,
    size: file.size,
    version: file.version,
    fields: file.fields,
    firstFile: first && first !== file && start === 0 ? toPlannedSplit(wholeFile(first)) : undefined,
    details: file.details,
    start,
    end,
  };
}

function operatorFor<T>(format: InputFormat<T>, addresses: FileSystemAddress[], conf: Conf): SourceOperator {
  const optimize = engineSettings.optimizerEnabled.read(conf);
  const what = 'the input format';
  if (format.readLines) {
    return { kind: 'readLines', read: pack(partial(readLinesOrParsed, format, addresses), what), usesDemand: optimize };
  }
  const usesDemand = optimize && format.usesDemand === true;
  return { kind: 'readRows', read: pack(partial(readRows, format, addresses), what), usesDemand };
}

async function findHosts(partitions: Split<ListedFile>[][], listings: Listing[]): Promise<string[][] | undefined> {
  const files = [...new Set(partitions.map(([first]) => first.file))].filter(
    (file) => file.size >= LOCALITY_MIN_BYTES && listings[file.source].fileSystem.blocks !== undefined,
  );
  if (files.length === 0) return undefined;
  const blocks = await mapConcurrently(files, (file) => listings[file.source].fileSystem.blocks!(file));
  const blocksByFile = new Map(files.map((file, i) => [file, blocks[i]]));
  return partitions.map(([first]) => hostsOf(first, blocksByFile.get(first.file) ?? []));
}
