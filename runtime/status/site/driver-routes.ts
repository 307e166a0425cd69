import type { Conf } from '../../settings/setting.ts';
import { statusSettings } from '../model/settings.ts';
import { catalogOfOne } from '../server/catalog.ts';
import { type Handler, RequestError } from '../server/http.ts';
import { underPrefix } from '../server/prefix.ts';
import type { StatusStore } from '../store/status-store.ts';
import { site } from './site.ts';

/**
 * The routes of a driver's server. Pages and metrics each load on demand, so a driver that is only scraped never loads
 * the pages.
 */
export function driverHandler(store: StatusStore, conf: Conf): Handler {
  const ui = site(catalogOfOne(store), async (request) => {
    const { applicationPage } = await import('../ui/routes.ts');
    return applicationPage({ store, root: request.root, base: request.root, query: request.query }, request.path);
  });

  return underPrefix(statusSettings.proxyBase.read(conf), async (request) => {
    if (request.path.join('/') === 'metrics') {
      const { driverMetrics } = await import('../metrics/driver.ts');
      return driverMetrics(store, statusSettings.stageSeries.read(conf));
    }
    if (!statusSettings.uiEnabled.read(conf)) throw new RequestError(404, 'The web UI is off: see spark.ui.enabled.');
    return ui(request);
  });
}
