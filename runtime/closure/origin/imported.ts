// Gives what an import statement gives, from what Node loads.

export function memberAt(root: unknown, path: readonly string[]): unknown {
  return path.reduce((owner, key) => (owner as Record<string, unknown> | undefined)?.[key], root);
}

/** `style` is an `Import`'s. Compilers and Vite each have their own idea of a default export. */
export function importedAs(loaded: Record<string, unknown>, style: string, path: readonly string[]): unknown {
  if (style === 'import' || style === 'require') return memberAt(loaded, path);
  const whole = (style === 'vite' && 'default' in loaded ? loaded.default : loaded) as
    Record<string, unknown> | undefined;
  const isCompiled =
    style !== 'nodeInterop' && Boolean(whole?.__esModule) && (style !== 'vite' || 'default' in Object(whole));
  const get = (_: object, key: string): unknown =>
    key === 'default' ? (isCompiled ? whole?.default : whole) : (loaded[key] ?? whole?.[key]);
  return memberAt(new Proxy({ ...loaded }, { get }), path);
}
