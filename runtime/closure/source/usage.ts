// How a function uses a value that it takes from outside.

/** A value that is only ever asked for fixed members need not travel whole. */
export interface Usage {
  /** It is used other than through fixed members. */
  whole: boolean;
  /** It is handed to other code, which may do anything with it. Reading `value[key]` does not count. */
  escapes: boolean;
  /** It is called. A member that is called gets its owner as `this`. */
  called: boolean;
  assigned: boolean;
  /** A member with a computed name is assigned or deleted. */
  changed: boolean;
  /** By name. A private member's name starts with `#`. */
  readonly members: Map<string, Usage>;
}

export function newUsage(): Usage {
  return { whole: false, escapes: false, called: false, assigned: false, changed: false, members: new Map() };
}

export function usageIn(usages: Map<string, Usage>, name: string): Usage {
  const usage = usages.get(name) ?? newUsage();
  usages.set(name, usage);
  return usage;
}

/** Whether the value's own members are assigned or deleted. */
export function changesMembers({ changed, members }: Usage): boolean {
  return changed || [...members.values()].some(({ assigned }) => assigned);
}

export function isOnlyCalled({ escapes, members }: Usage): boolean {
  return !escapes && members.size === 0;
}
