import { log } from '../common/log.ts';
import type { ExecutorId, ExecutorUsage } from '../protocol/messages.ts';
import { listen } from './server/listen.ts';

export interface ExecutorMetricsOptions {
  executorId: ExecutorId;
  port: number;
  /** The address to listen on. The default is every address, as a pod needs. */
  host?: string;
  usage: () => ExecutorUsage;
}

export interface ExecutorMetrics {
  /** Absent when the port could not be opened. */
  port: number | undefined;
  stop(): Promise<void>;
}

/** Serves an executor's `/metrics`. An executor can work without them, so this never rejects. */
export async function serveExecutorMetrics(options: ExecutorMetricsOptions): Promise<ExecutorMetrics> {
  const stopped = new AbortController();
  try {
    const listener = await listen({
      host: options.host,
      ports: [options.port],
      keepsProcessAlive: false,
      async loadHandler() {
        const { executorHandler } = await import('./metrics/executor.ts');
        return executorHandler(options.executorId, options.usage, stopped.signal);
      },
    });
    const stop = (): Promise<void> => {
      stopped.abort();
      return listener.close();
    };
    return { port: listener.port, stop };
  } catch (error) {
    log.warn(`This executor serves no metrics: ${(error as Error).message}`);
    return { port: undefined, stop: () => Promise.resolve() };
  }
}
