import { type Command, Option } from 'commander';
import { wholeNumber } from '../../runtime/settings/parsers.ts';
import type { Conf } from '../../runtime/settings/setting.ts';
import type { OperatorOptions } from '../commands/operator.ts';
import { requireKubernetesClient } from '../files/installation.ts';
import { confFlag, examples, listed, parsedBy } from './flags.ts';

/** The entry points of the pods. */
export function declarePodCommands(hibana: Command): void {
  hibana.commandsGroup('Commands that pods run:');
  declareOperator(hibana);
  declareDriver(hibana);
  declareExecutor(hibana);
}

interface OperatorFlags {
  namespace?: string[];
  runtimeImage: string;
  imagePullPolicy?: 'Always' | 'IfNotPresent' | 'Never';
  imagePullSecret?: string[];
  maxRunningPerNamespace: number;
  defaultCoreRequest?: string;
  conf?: Conf;
  ingressUrlFormat?: string;
  ingressClass?: string;
  ingressAnnotations?: OperatorOptions['ingressAnnotations'];
  ingressTls?: OperatorOptions['ingressTls'];
  podDefaults?: OperatorOptions['pods'];
  driverDisruptionBudget?: boolean;
  stepAside: boolean;
  port: number;
}

function declareOperator(hibana: Command): void {
  const pullPolicy = new Option('--image-pull-policy <policy>', 'the pull policy of applications that name none');
  hibana
    .command('operator')
    .summary('turn SparkApplications into pods')
    .description('Runs the operator. The Helm chart sets these flags from its values.')
    .requiredOption('--runtime-image <image>', 'the image of applications that name none')
    .addOption(pullPolicy.choices(['Always', 'IfNotPresent', 'Never']))
    .option('--image-pull-secret <name>', 'a pull secret for applications that name none; repeat for more', listed)
    .option('--namespace <namespace>', 'a namespace to watch; repeat for more (default: all)', listed)
    .option(
      '--max-running-per-namespace <count>',
      'the most applications that run at once in a namespace; the rest queue, and 0 means no limit',
      parsedBy(wholeNumber(0)),
      0,
    )
    .option('--default-core-request <quantity>', 'the CPU request of pods that state none (default: their cores)')
    .addOption(confFlag())
    .option(
      '--pod-defaults <json>',
      'labels, annotations, nodeSelector, tolerations and priorityClassName for job pods',
      parsedBy(json),
    )
    .option('--driver-disruption-budget', 'give each driver a PodDisruptionBudget, so that a drain waits for it')
    .option('--no-step-aside', 'leave pending pods in place when there is no room, for an autoscaler or a queue to see')
    .option('--ingress-url-format <format>', 'give each web UI an Ingress, such as {{$appName}}.example.com')
    .option('--ingress-class <name>', 'the class of those Ingresses')
    .option('--ingress-annotations <json>', 'the annotations of those Ingresses', parsedBy(json))
    .option('--ingress-tls <json>', 'the tls section of those Ingresses', parsedBy(json))
    .option('--port <port>', 'where to serve /healthz, /readyz and /metrics', parsedBy(wholeNumber(0, 65_535)), 8080)
    .addHelpText('after', examples('hibana operator --runtime-image REGISTRY/hibana-runtime:TAG --namespace jobs'))
    .action(async ({ namespace = [], imagePullSecret = [], conf = {}, podDefaults, ...flags }: OperatorFlags) => {
      requireKubernetesClient('operator');
      const { run } = await import('../commands/operator.ts');
      await run({ ...flags, namespaces: namespace, imagePullSecrets: imagePullSecret, conf, pods: podDefaults });
    });
}

/** Parses a flag's JSON. The operator checks the value's shape as it starts. */
function json(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new Error('JSON', { cause });
  }
}

function declareDriver(hibana: Command): void {
  hibana
    .command('driver')
    .summary("run a job's program")
    .description("Runs a program as a job's driver. Its certificates and settings come from the environment.")
    .usage('<file> [-- arguments...]')
    .argument('<file>', 'the program: a path, or a local://, hdfs://, s3:// or https:// address')
    .argument('[arguments...]', "the program's arguments")
    .addHelpText(
      'after',
      examples('args: [driver, local:///app/main.ts, --, /data]    # in the pods that the operator makes'),
    )
    .action(async (file: string, args: string[]) => {
      const { run } = await import('../commands/driver.ts');
      await run({ file, args });
    });
}

function declareExecutor(hibana: Command): void {
  hibana
    .command('executor')
    .summary("run a job's tasks")
    .description('Runs the tasks that its driver sends. Its certificates and settings come from the environment.')
    .addHelpText('after', examples('args: [executor]    # in the pods that the operator makes'))
    .action(async () => {
      // A submitted bundle holds packages that tasks import, so executors unpack it where their driver does.
      if (process.env.HIBANA_PROGRAM) {
        const { openProgram } = await import('../launch/open-program.ts');
        await openProgram(process.env.HIBANA_PROGRAM, {});
      }
      const { run } = await import('../commands/executor.ts');
      await run();
    });
}
