// A worker has one constructor for each of the program's classes, but several functions of a stage may bring it, each
// with the captures and static members that it had when that function was packed. Within a task, the latest counts.

const editions = new WeakMap<object, { task: number; edition: number }>();
let task = 0;
let oldest = Infinity;
let newest = 0;

export function beginTask(): void {
  task++;
  oldest = Infinity;
  newest = 0;
}

export function noteEdition(edition: number): void {
  newest = Math.max(newest, edition);
}

/** Whether a snapshot of this edition should replace the one that the class has. If so, it is taken to. */
export function claimClass(type: object, edition: number): boolean {
  const current = editions.get(type);
  if (current?.task === task && current.edition > edition) return false;
  editions.set(type, { task, edition });
  oldest = Math.min(oldest, edition);
  return true;
}

/** The catalogue is as new as the stage's newest function, and gives way only to that. */
export function catalogueEdition(): number {
  return newest - 0.5;
}

/** Whether a class was brought by a function of an earlier action than the task's newest. */
export function hasStaleClasses(): boolean {
  return oldest < catalogueEdition();
}
