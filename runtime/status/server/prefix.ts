import type { Handler } from './http.ts';

/**
 * Links are relative, so a proxy that strips its prefix needs nothing of us. Given the prefix, this also serves a proxy
 * that passes it on, and links begin with it.
 */
export function underPrefix(prefix: string | undefined, handler: Handler): Handler {
  if (!prefix) return handler;
  const segments = prefix.split('/').slice(1);
  return (request) => {
    const isPrefixed = segments.every((segment, index) => request.path[index] === segment);
    return handler({ ...request, path: request.path.slice(isPrefixed ? segments.length : 0), root: `${prefix}/` });
  };
}
