import type { Handler } from './http.ts';

/**
 * Serves `handler` behind a proxy that passes its path prefix on, and makes links begin with the prefix. A proxy that
 * strips its prefix needs none of this, since links are otherwise relative.
 */
export function underPrefix(prefix: string | undefined, handler: Handler): Handler {
  if (!prefix) return handler;
  const segments = prefix.split('/').slice(1);
  return (request) => {
    const isPrefixed = segments.every((segment, index) => request.path[index] === segment);
    return handler({ ...request, path: request.path.slice(isPrefixed ? segments.length : 0), root: `${prefix}/` });
  };
}
