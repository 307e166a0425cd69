import { applicationDashboard } from './dashboards/application.ts';
import { applicationsDashboard } from './dashboards/applications.ts';
import { operatorDashboard } from './dashboards/operator.ts';

/** The Grafana dashboards as JSON, by their path in the repository. `npm run generate` writes them. */
export function generatedFiles(): Record<string, string> {
  const dashboards = [applicationsDashboard(), applicationDashboard(), operatorDashboard()];
  return Object.fromEntries(
    dashboards.map((dashboard) => [
      `charts/hibana/dashboards/${dashboard.uid}.json`,
      `${JSON.stringify(dashboard, null, 2)}\n`,
    ]),
  );
}
