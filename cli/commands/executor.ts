import { UsageError } from '../../runtime/common/errors.ts';
import { divideMemory } from '../../runtime/executor/threads/memory-budget.ts';
import { ThreadPool } from '../../runtime/executor/threads/thread-pool.ts';
import { EXECUTOR_PORT, POD_VARIABLES, readPodEnvironment } from '../../runtime/pod/environment.ts';
import { executorCores, executorMemory } from '../../runtime/settings/executor-settings.ts';
import { serveExecutorMetrics } from '../../runtime/status/executor-metrics.ts';

const DEFAULT_MEMORY_BYTES = 2 ** 30;

/** An executor pod's entry point. It never returns: the server ends the process. */
export async function run(): Promise<void> {
  const {
    executorId: id,
    conf,
    identity,
    podIp,
    nodeName,
    graceSeconds,
    scratchIsReused,
    metricsPort,
  } = readPodEnvironment();
  if (!id) throw new UsageError(`${POD_VARIABLES.executorId} is not set. The operator sets it in an executor's pod.`);
  const pool = new ThreadPool(
    divideMemory(executorMemory.read(conf) ?? DEFAULT_MEMORY_BYTES, executorCores.read(conf)),
  );

  // The server is loaded after the threads have been started, so that they boot meanwhile.
  const { ExecutorServer } = await import('../../runtime/executor/service/executor-server.ts');
  const scratchKind = scratchIsReused ? 'reused' : 'volume';
  const server = new ExecutorServer({ id, conf, identity, pool, hostName: nodeName, graceSeconds, scratchKind });
  await server.listen(podIp, EXECUTOR_PORT);
  if (metricsPort !== undefined) {
    await serveExecutorMetrics({ executorId: id, port: metricsPort, usage: () => server.usage() });
  }
  await new Promise(() => {});
}
