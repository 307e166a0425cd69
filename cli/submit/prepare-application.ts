import { parse } from 'node:path';
import type { ApplicationSpec, SparkApplication } from '../../crds/application.ts';
import { API_VERSION, MAX_SOURCE_BYTES } from '../../crds/names.ts';
import { allSettingsOf } from '../../crds/spec-settings.ts';
import { UsageError } from '../../runtime/common/errors.ts';
import type { Conf } from '../../runtime/settings/setting.ts';
import { kindOfFile } from '../files/input-file.ts';
import { warn } from '../launch/report-error.ts';
import { checkedApplication, readManifest } from '../manifest/read-manifest.ts';

export interface Submission {
  file: string;
  args: string[];
  executors?: number;
  cores?: number;
  memory?: string;
  conf?: Conf;
  namespace?: string;
  name?: string;
  image?: string;
  include?: string[];
  dryRun?: boolean;
}

/** A submitted program's time to live. Each leaves an object of up to 1 MiB, so they must not pile up. */
const KEPT_FOR_SECONDS = 24 * 60 * 60;

/** The SparkApplication for a program or a manifest, with the command line's flags laid over it. */
export async function prepareApplication(submission: Submission): Promise<SparkApplication> {
  const { metadata, spec } =
    kindOfFile(submission.file) === 'program' ? await ofProgram(submission) : ofManifest(submission);
  const { name = metadata.name, namespace = metadata.namespace } = submission;
  const { labels, annotations } = metadata;
  const application = withoutUndefined<SparkApplication>({
    apiVersion: API_VERSION,
    kind: 'SparkApplication',
    metadata: { name, generateName: name ? undefined : metadata.generateName, namespace, labels, annotations },
    spec: withFlags(spec, submission),
  });
  checkedApplication(application, 'With these flags, the result');
  requireSettingsToHold(submission.conf ?? {}, application.spec);
  return application;
}

async function ofProgram({
  file,
  include = [],
  dryRun,
}: Submission): Promise<Pick<SparkApplication, 'metadata' | 'spec'>> {
  const { makeBundle } = await import('../bundle/make-bundle.ts');
  const mainApplicationSource = await makeBundle(file, { include, maxBytes: MAX_SOURCE_BYTES, warn });
  const name = nameFor(file);
  return {
    // kubectl apply, for which a dry run is meant, needs a fixed name.
    metadata: dryRun ? { name } : { generateName: `${name}-` },
    spec: { timeToLiveSeconds: KEPT_FOR_SECONDS, mainApplicationSource },
  };
}

function ofManifest({ file, include }: Submission): SparkApplication {
  if (include) throw new UsageError(`--include applies to a program, and ${file} is a manifest.`);
  const { application, isScheduled, otherKinds } = readManifest(file);
  if (isScheduled) throw new UsageError(`${file} is a schedule, which has no end to wait for. Use kubectl apply.`);
  if (otherKinds.length > 0) {
    warn(`Only the SparkApplication in ${file} is submitted. Create its ${otherKinds.join(', ')} with kubectl.`);
  }
  return application;
}

/** The file's name, as far as Kubernetes allows it for an application. */
function nameFor(file: string): string {
  const letters = parse(file).name.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  const dashed = letters.replace(/[^a-z0-9]+/g, '-').replace(/^[^a-z]+/, '');
  return dashed.slice(0, 40).replace(/-$/, '') || 'job';
}

function withFlags({ mainApplicationSource, ...spec }: ApplicationSpec, submission: Submission): ApplicationSpec {
  const { args, conf, image, executors, cores, memory } = submission;
  const sizing = withoutUndefined({ instances: executors, cores, memory });
  return {
    ...spec,
    image: image ?? spec.image,
    arguments: args.length > 0 ? args : spec.arguments,
    sparkConf: conf ? { ...spec.sparkConf, ...conf } : spec.sparkConf,
    executor: Object.keys(sizing).length > 0 ? { ...spec.executor, ...sizing } : spec.executor,
    // The program comes last, so that a reader of the manifest sees the short fields first.
    mainApplicationSource,
  };
}

/** Refuses a `--conf` that would do nothing, because a field of the manifest says the same and wins. */
function requireSettingsToHold(conf: Conf, spec: ApplicationSpec): void {
  const effective = allSettingsOf(spec);
  for (const [name, value] of Object.entries(conf)) {
    if (effective[name] !== value) {
      throw new UsageError(
        `--conf ${name}=${value} would do nothing: a flag or a field of the manifest makes it ${effective[name]}.`,
      );
    }
  }
}

function withoutUndefined<T>(value: T): T {
  return JSON.parse(JSON.stringify(value)) as T;
}
