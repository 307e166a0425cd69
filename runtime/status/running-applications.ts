// This process's running applications, for the code that reports on them from outside: the notebook kernel and the
// driver's pod.
import type { StatusStore } from './store/status-store.ts';

const stores = new Set<StatusStore>();
const listeners = new Set<(store: StatusStore) => void>();

/** The running applications, oldest first. */
export function runningApplications(): StatusStore[] {
  return [...stores];
}

export function onApplicationStarted(listener: (store: StatusStore) => void): void {
  listeners.add(listener);
}

/** Lists the application until the returned function is called. */
export function listApplication(store: StatusStore): () => void {
  stores.add(store);
  for (const listener of listeners) listener(store);
  return () => stores.delete(store);
}
