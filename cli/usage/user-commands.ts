import type { Command } from 'commander';
import { wholeNumber } from '../../runtime/settings/parsers.ts';
import type { RunOptions } from '../commands/run.ts';
import type { SubmitOptions } from '../commands/submit.ts';
import { settingsOf, type SettingFlags } from '../launch/pass-settings.ts';
import { assignments, confFlag, examples, masterFlag, parsedBy, repeated } from './flags.ts';

/** The commands that people type. Each loads its code only when it is chosen. */
export function declareUserCommands(hibana: Command): void {
  hibana.commandsGroup('Commands:');
  declareRun(hibana);
  declareSubmit(hibana);
  declareShell(hibana);
  declareKernel(hibana);
  declareHistory(hibana);
}

function declareRun(hibana: Command): void {
  hibana
    .command('run')
    .summary('run a program or a manifest on this machine')
    .description("Runs a program, or a SparkApplication manifest, on this machine. Exits with the program's code.")
    .usage('<file> [options] [-- arguments...]')
    .argument('<file>', 'a .ts or .js program, or a .yaml or .json manifest')
    .argument('[arguments...]', "the program's arguments; they replace a manifest's")
    .addOption(masterFlag())
    .addOption(confFlag())
    .option('--volume <name=folder>', "the folder that stands in for one of a manifest's volumes", assignments)
    .addHelpText(
      'after',
      examples(
        'hibana run words.ts -- books/moby-dick.txt',
        "hibana run words.ts --master 'local-cluster[2,1,512]' --conf spark.task.maxFailures=2",
        'hibana run rides.yaml --volume data=./bikeshare',
      ),
    )
    .action(async (file: string, args: string[], flags: Omit<RunOptions, 'file' | 'args'>) => {
      const { run } = await import('../commands/run.ts');
      await run({ ...flags, file, args });
    });
}

function declareSubmit(hibana: Command): void {
  hibana
    .command('submit')
    .summary("run a program or a manifest on the current kubeconfig's cluster")
    .description(
      "Runs a program, bundled with its files and packages, or a manifest, on the current kubeconfig's cluster. " +
        "Follows its progress and log, and exits with the program's code.",
    )
    .usage('<file> [options] [-- arguments...]')
    .argument('<file>', 'a .ts or .js program, or a .yaml or .json manifest')
    .argument('[arguments...]', "the program's arguments; they replace a manifest's")
    .option('--executors <count>', 'how many executors', parsedBy(wholeNumber(1)))
    .option('--cores <count>', 'task threads in each executor', parsedBy(wholeNumber(1)))
    .option('--memory <size>', 'memory of each executor, such as 512m or 2g')
    .addOption(confFlag())
    .option('-n, --namespace <namespace>', "where to run (default: the manifest's, or else the kubeconfig's)")
    .option('--context <name>', "the kubeconfig's context to use (default: its current one)")
    .option('--name <name>', "the application's name (default: the file's, with a random ending)")
    .option('--image <image>', "the image of the job's pods (default: the chart's)")
    .option('--include <path>', 'a further file or folder to bundle; repeat the flag for more', repeated)
    .option('--detach', 'create the application and leave it running')
    .option('--dry-run', 'print the manifest and create nothing; needs no cluster')
    .addHelpText(
      'after',
      examples(
        "hibana submit words.ts --executors 4 --memory 2g -- 'hdfs://namenode/books/*'",
        'hibana submit words.ts --dry-run > words.yaml',
      ),
    )
    .action(async (file: string, args: string[], flags: Omit<SubmitOptions, 'file' | 'args'>) => {
      const { run } = await import('../commands/submit.ts');
      await run({ ...flags, file, args });
    });
}

function declareShell(hibana: Command): void {
  hibana
    .command('shell')
    .summary('try RDDs at a TypeScript prompt')
    .description('Starts a TypeScript prompt with a SparkContext ready as sc.')
    .addOption(masterFlag())
    .addOption(confFlag())
    .addHelpText('after', examples('hibana shell', "echo 'sc.range(100).sum()' | hibana shell"))
    .action(async (flags: SettingFlags) => {
      const { run } = await import('../commands/shell.ts');
      await run(flags);
    });
}

function declareKernel(hibana: Command): void {
  const kernel = hibana
    .command('kernel')
    .summary('the Jupyter kernel')
    .description('The Jupyter kernel. Install it once; Jupyter then starts it.')
    .enablePositionalOptions()
    .argument('<connection-file>', 'the file that Jupyter writes for a kernel')
    .addOption(masterFlag())
    .addOption(confFlag())
    .addHelpText('after', examples('hibana kernel install && jupyter lab'))
    .action(async (connectionFile: string, flags: SettingFlags) => {
      const { run } = await import('../commands/kernel.ts');
      await run({ ...flags, connectionFile });
    });

  kernel
    .command('install')
    .description('Makes the kernel known to Jupyter.')
    .option('--prefix <folder>', "install under this prefix, such as a virtual environment's (default: for this user)")
    .option('--name <name>', "the kernel's name in Jupyter, to keep several with different settings")
    .addOption(masterFlag())
    .addOption(confFlag())
    .addHelpText('after', examples('hibana kernel install --prefix .venv'))
    .action(async (flags: SettingFlags & { prefix?: string; name?: string }) => {
      const { install } = await import('../commands/kernel.ts');
      install(flags);
    });
}

function declareHistory(hibana: Command): void {
  hibana
    .command('history')
    .summary('serve the web UI for finished applications')
    .description('Serves the web UI and the REST API for the applications whose event logs are in a folder.')
    .argument('<folder>', 'the spark.eventLog.dir of those applications: a path, or an hdfs:// or s3:// URL')
    .option('--port <port>', 'the port to listen on', parsedBy(wholeNumber(0, 65_535)), 18_080)
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .option('--path-prefix <prefix>', 'the path under which a proxy shows the pages')
    .addOption(confFlag())
    .addHelpText('after', examples('hibana history ./event-logs'))
    .action(async (dir: string, flags: SettingFlags & { port: number; host: string; pathPrefix?: string }) => {
      const { run } = await import('../commands/history.ts');
      await run({ ...flags, dir, conf: settingsOf(flags) });
    });
}
