/** A smaller buffer may be a part of Node's shared pool, and is soon collected anyway. */
const MIN_BYTES = 128 * 2 ** 10;

/**
 * Frees the memory under bytes that nothing will read again, which leaves them empty. A buffer that has outlived two
 * minor collections would otherwise wait for a full one, and many of them set one off. Node 20 cannot do this.
 */
export function freeNow({ buffer, length }: Uint8Array): void {
  if (length >= MIN_BYTES) (buffer as { transfer?: (length: number) => unknown }).transfer?.(0);
}
