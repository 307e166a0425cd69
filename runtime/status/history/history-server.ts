import { UsageError } from '../../common/errors.ts';
import type { Conf } from '../../settings/setting.ts';
import { openFileSystem } from '../../storage/file-systems.ts';
import { storageSettings } from '../../storage/model/settings.ts';
import { statusSettings } from '../model/settings.ts';
import { found, type Handler, textReply } from '../server/http.ts';
import { listen, type Listener, portsFrom } from '../server/listen.ts';
import { underPrefix } from '../server/prefix.ts';
import { site } from '../site/site.ts';
import { applicationPage, applicationsPage, notFoundPage } from '../ui/routes.ts';
import { LogFolder } from './log-folder.ts';

export interface HistoryOptions {
  /** A local path, or a URL such as `hdfs://…`. */
  folder: string;
  host: string;
  port: number;
  conf: Conf;
}

/** Serves the web UI and the REST API for every application that has an event log in the folder. */
export async function startHistoryServer({ folder, host, port, conf }: HistoryOptions): Promise<Listener> {
  for (const setting of Object.values(statusSettings)) setting.read(conf);
  const { fileSystem, path } = await openFileSystem(folder, withOwnLogin(conf));
  const status = await fileSystem.status(path);
  if (!status) throw new UsageError(`There is no folder ${fileSystem.url(path)}. Give the one in spark.eventLog.dir.`);
  if (status.kind !== 'directory')
    throw new UsageError(`${fileSystem.url(path)} is a file. Give the folder that holds it.`);

  const logs = new LogFolder(fileSystem, path, conf);
  const handler = underPrefix(statusSettings.proxyBase.read(conf), site(logs, historyPages(logs)));
  const ports = portsFrom(port, statusSettings.portRetries.read(conf));
  try {
    // With no host, Node listens on IPv6 and IPv4, or on IPv4 alone where the machine has no IPv6.
    return await listen({
      host: host === '::' ? undefined : host,
      ports,
      keepsProcessAlive: true,
      loadHandler: () => Promise.resolve(handler),
    });
  } catch (cause) {
    throw new UsageError(`Cannot listen on ${host}, port ${port}: ${(cause as Error).message}`, { cause });
  }
}

/** Copies the history server's own Kerberos settings, which Spark names differently, to the usual names. */
function withOwnLogin(conf: Conf): Conf {
  const { historyPrincipal, historyKeytab, kerberosPrincipal, kerberosKeytab } = storageSettings;
  const principal = historyPrincipal.read(conf);
  const keytab = historyKeytab.read(conf);
  return {
    ...conf,
    ...(principal && { [kerberosPrincipal.name]: principal }),
    ...(keytab && { [kerberosKeytab.name]: keytab }),
  };
}

function historyPages(logs: LogFolder): Handler {
  return async ({ path, query, root }) => {
    const [first, id, ...rest] = path;
    if (path.length === 0) return applicationsPage({ root, query, applications: await logs.list(), folder: logs });
    if (path.join('/') === 'healthz') return textReply('ok');
    if (first !== 'history' || path.length < 2) return notFoundPage(root);
    const store = found(await logs.open(id), `application ${id} in ${logs.url}`);
    return applicationPage({ store, query, root, base: `${root}history/${encodeURIComponent(id)}/` }, rest);
  };
}
