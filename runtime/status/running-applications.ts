// This process's applications, for those that report on one from outside it: the notebook kernel, the driver pod.
import type { StatusStore } from './store/status-store.ts';

const stores = new Set<StatusStore>();
const listeners = new Set<(store: StatusStore) => void>();

/** Oldest first. */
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
