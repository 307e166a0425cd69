import type { Origin } from '../../plan/origin.ts';
import {
  avroOutput,
  csvOutput,
  objectOutput,
  type OutputFormat,
  type SaveAvroOptions,
  type SaveCsvOptions,
  type SaveReport,
  type SaveSequenceOptions,
  type SaveTextOptions,
  sequenceOutput,
  textOutput,
} from '../../storage/formats/index.ts';
import { save, type SaveOptions } from '../actions/save.ts';
import { badArgument, checkFlag } from '../lineage/arguments.ts';
import { here } from '../lineage/call-site.ts';
import type { RDDIdentity } from './identity.ts';
import { RDDNumbers } from './numbers.ts';
import type { PairRDD } from './pairs.ts';

/** Actions that write a folder with a file for each partition, and `_SUCCESS` last. They refuse one that exists. */
export abstract class RDDSaves<out T> extends RDDNumbers<T> {
  /** A line for each row: strings as they are, and other rows as JSON. */
  saveAsTextFile(path: string, options?: SaveTextOptions & SaveOptions): Promise<SaveReport> {
    return saveAs(here('saveAsTextFile'), this, textOutput, path, options);
  }

  /** Rows are objects, whose keys become the header, or arrays. */
  saveAsCsvFile(path: string, options?: SaveCsvOptions & SaveOptions): Promise<SaveReport> {
    return saveAs(here('saveAsCsvFile'), this, csvOutput, path, options);
  }

  saveAsSequenceFile(
    this: PairRDD<unknown, unknown>,
    path: string,
    options?: SaveSequenceOptions & SaveOptions,
  ): Promise<SaveReport> {
    return saveAs(here('saveAsSequenceFile'), this, sequenceOutput, path, options);
  }

  saveAsAvroFile(path: string, options?: SaveAvroOptions & SaveOptions): Promise<SaveReport> {
    return saveAs(here('saveAsAvroFile'), this, avroOutput, path, options);
  }

  /** Keeps every row's type and class, for `sc.objectFile`. */
  saveAsObjectFile(path: string, options?: SaveOptions): Promise<SaveReport> {
    return saveAs(here('saveAsObjectFile'), this, objectOutput, path, options);
  }

  /** Writes a format of your own. */
  saveAsFile(path: string, format: OutputFormat<T>, options?: SaveOptions): Promise<SaveReport> {
    return saveAs(here('saveAsFile'), this, () => format, path, options);
  }
}

function saveAs<Row>(
  origin: Origin,
  rdd: RDDIdentity,
  formatFor: (options: object) => OutputFormat<Row>,
  path: string,
  options: SaveOptions = {},
): Promise<SaveReport> {
  const { signal, group, description, pool, overwrite, ...formatOptions } = options;
  return rdd.act(origin, { signal, group, description, pool }, (run, lineage) => {
    if (typeof options !== 'object')
      throw badArgument(origin, 'options', "an object such as { compression: 'gzip' }", options);
    if (overwrite !== undefined) checkFlag(origin, 'overwrite', overwrite);
    return save(run, lineage, formatFor(formatOptions), path, overwrite);
  });
}
