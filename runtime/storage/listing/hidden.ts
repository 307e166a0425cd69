// The names that listings pass over.

/** Whether Hadoop hides the name, or it is that of a file that `hdfs dfs -put` is still copying. */
export function isHidden(name: string): boolean {
  return name.startsWith('_') || name.startsWith('.') || name.endsWith('._COPYING_');
}

/** Whether Spark SQL hides the name. Unlike Hadoop, it takes `_day=1` for a partition's folder. */
export function isHiddenInTable(name: string): boolean {
  return isHidden(name.includes('=') ? name.replace(/^_+/, 'x') : name);
}
