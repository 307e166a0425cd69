/** The workloads, by suite. Each suite gets a table of its own, with its means. */
export const suites = {
  everyday: [
    'events',
    'etl',
    'visits',
    'headed',
    'summary',
    'summaryUnlisted',
    'shipping',
    'shippingUnlisted',
    'index',
    'kmeans',
  ],
  varied: [
    'contributors',
    'labels',
    'latest',
    'parsed',
    'enriched',
    'pages',
    'medians',
    'longest',
    'months',
    'spending',
    'parts',
    'explored',
  ],
  heavy: ['wordcount', 'csv', 'aggregate', 'join', 'sort', 'pagerank'],
  small: ['startup', 'bike', 'flights', 'tasks', 'jobs'],
  shapes: ['tupleKeys', 'objectKeys', 'instances', 'longStrings', 'nonAscii', 'cached'],
};

/** Parquet jobs that do not list their columns, and the job that each is compared with. Only Hibana runs them. */
export const UNLISTED = { summaryUnlisted: 'summary', shippingUnlisted: 'shipping' };

/** These read the public data sets, or inputs that are made from them. */
export const NEED_DATA = ['bike', 'flights', 'csv', 'headed', 'medians', 'longest'];
