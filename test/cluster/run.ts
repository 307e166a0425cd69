// `npm run test:cluster [-- [--no-deploy] VITEST-ARGUMENTS]`: runs the tests of this folder on the test cluster.
// A cluster that is up already is used and left up. With --no-deploy, so are its images and its chart.
import { join } from 'node:path';
import { chooseCluster } from '../testbed/choose-cluster.ts';
import { deploy, startCluster } from '../testbed/deploy.ts';
import { runAttached } from '../testbed/processes.ts';
import { installServices } from '../testbed/services.ts';
import { CHECKOUT } from '../testbed/test-cluster.ts';

const vitestArguments = process.argv.slice(2).filter((argument) => argument !== '--no-deploy');
const cluster = chooseCluster();
const wasRunning = cluster.isRunning();

// Ctrl-C also reaches the step that is running, whose failure then leads to the clean-up below.
process.on('SIGINT', () => {});

try {
  await installServices();
  if (!wasRunning) await startCluster(cluster);
  if (!wasRunning || !process.argv.includes('--no-deploy')) await deploy(cluster);

  const vitest = [process.execPath, join(CHECKOUT, 'node_modules/vitest/vitest.mjs'), 'run'];
  const config = join(import.meta.dirname, 'vitest.config.ts');
  console.error(`Testing on the ${cluster.name} cluster`);
  process.exitCode = await runAttached(cluster.inside([...vitest, '--config', config, ...vitestArguments]));
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
} finally {
  if (!wasRunning) await cluster.remove();
}
