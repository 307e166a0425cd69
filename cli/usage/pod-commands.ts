import type { Command } from 'commander';
import { examples } from './flags.ts';

/** The entry points of the pods. */
export function declarePodCommands(hibana: Command): void {
  hibana.commandsGroup('Commands that pods run:');
  declareExecutor(hibana);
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
