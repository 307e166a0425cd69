// The entry point of a `local-cluster` executor. Its parent sends what a pod finds in its environment.
import { DEFAULT_GRACE_SECONDS } from '../../pod/environment.ts';
import type { Identity } from '../../rpc/identity.ts';
import type { Conf } from '../../settings/setting.ts';
import { divideMemory } from '../threads/memory-budget.ts';
import { ThreadPool } from '../threads/thread-pool.ts';

const LOOPBACK = '127.0.0.1';

export interface LocalProcessSetup {
  identity: Identity;
  conf: Conf;
}

const [id, cores, memoryMiB] = process.argv.slice(2);
const pool = new ThreadPool(divideMemory(Number(memoryMiB) * 2 ** 20, Number(cores)));
const setup = new Promise<LocalProcessSetup>((resolve) => process.once('message', resolve));
let exit = (): unknown => process.exit(0);

// Ctrl-C reaches the whole process group, and it is for the driver to say what it means.
process.on('SIGINT', () => {});
process.on('disconnect', () => exit());

// The server is loaded after the threads have been started, so that they boot meanwhile.
const { ExecutorServer } = await import('./executor-server.ts');
const server = new ExecutorServer({
  id,
  ...(await setup),
  pool,
  hostName: 'localhost',
  graceSeconds: DEFAULT_GRACE_SECONDS,
  scratchKind: 'local',
});
exit = () => server.exit();
process.send!({ address: `${LOOPBACK}:${await server.listen(LOOPBACK, 0)}` }, () => {});
