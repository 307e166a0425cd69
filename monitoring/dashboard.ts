import * as grafana from '@grafana/grafana-foundation-sdk/dashboard';
import { DATA_SOURCE, type Panel } from './panels.ts';

export type Dashboard = grafana.Dashboard;

interface Plan {
  uid: string;
  title: string;
  description: string;
  /** Whether the variables choose one application, or any number. */
  scope: 'one' | 'many';
  /** By title. The panels of a line share its width. */
  sections: Record<string, Panel[][]>;
}

/** The label matchers of the chosen applications. */
export const CHOSEN = 'namespace=~"$namespace", application=~"$application"';

const GRID_COLUMNS = 24;
const TAG = 'hibana';
/** An application that was never scraped is still known through the operator. */
const KNOWN_APPLICATIONS = '__name__=~"hibana_driver_info|hibana_finished_application_duration_seconds"';
const KNOWN_NAMESPACES = '__name__=~"hibana_driver_info|hibana_operator_applications"';

export function buildDashboard({ uid, title, description, scope, sections }: Plan): Dashboard {
  const siblings = new grafana.DashboardLinkBuilder('Hibana').type(grafana.DashboardLinkType.Dashboards).tags([TAG]);
  const builder = new grafana.DashboardBuilder(title)
    .uid(uid)
    .description(description)
    .tags([TAG])
    .refresh('30s')
    .time({ from: 'now-1h', to: 'now' })
    .tooltip(grafana.DashboardCursorSync.Crosshair)
    .link(siblings.keepTime(true))
    .withVariable(new grafana.DatasourceVariableBuilder('datasource').label('Data source').type('prometheus'))
    .withVariable(labelVariable('namespace', 'Namespace', KNOWN_NAMESPACES, scope))
    .withVariable(labelVariable('application', 'Application', `${KNOWN_APPLICATIONS}, namespace=~"$namespace"`, scope));

  let id = 1;
  for (const [name, lines] of Object.entries(sections)) {
    builder.withRow(new grafana.RowBuilder(name).id(id++));
    for (const line of lines) {
      for (const panel of line) builder.withPanel(panel.id(id++).span(GRID_COLUMNS / line.length));
    }
  }
  return builder.build();
}

function labelVariable(
  name: string,
  label: string,
  matchers: string,
  scope: Plan['scope'],
): grafana.QueryVariableBuilder {
  const variable = new grafana.QueryVariableBuilder(name)
    .label(label)
    .datasource(DATA_SOURCE)
    .query(`label_values({${matchers}}, ${name})`)
    .refresh(grafana.VariableRefresh.OnTimeRangeChanged)
    .sort(grafana.VariableSort.AlphabeticalAsc);
  if (scope === 'one') return variable;
  return variable.multi(true).includeAll(true).allValue('.*').current({ text: 'All', value: '$__all' });
}
