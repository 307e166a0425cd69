/** Hadoop's `fs.s3a.*` settings, as a context takes them. */
export const s3a = (settings: Record<string, string>) =>
  Object.fromEntries(Object.entries(settings).map(([name, value]) => [`spark.hadoop.fs.s3a.${name}`, value]));

export const keysOf = ({ accessKeyId, secretAccessKey }: { accessKeyId: string; secretAccessKey: string }) =>
  s3a({ 'access.key': accessKeyId, 'secret.key': secretAccessKey });
