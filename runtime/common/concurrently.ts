const IN_FLIGHT = 16;

/**
 * Maps with a few calls in flight, to hide a server's latency without flooding it. After a failure it starts no more
 * calls, and rejects once those in flight have ended.
 */
export async function mapConcurrently<T, R>(
  items: readonly T[],
  call: (item: T) => Promise<R>,
  inFlight = IN_FLIGHT,
): Promise<R[]> {
  const results = new Array<R>(items.length);
  const errors: unknown[] = [];
  let next = 0;
  async function work(): Promise<void> {
    while (next < items.length && errors.length === 0) {
      const index = next++;
      try {
        results[index] = await call(items[index]);
      } catch (error) {
        errors.push(error);
      }
    }
  }
  await Promise.all(Array.from({ length: Math.min(inFlight, items.length) }, work));
  if (errors.length > 0) throw errors[0];
  return results;
}
